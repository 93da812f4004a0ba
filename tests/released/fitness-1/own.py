def f(outputs, channels):
    return len(outputs)
