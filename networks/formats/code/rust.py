"""Safe Rust on arrays, with no branch."""

from networks.formats.code.lowering import NO_NAN, Program, Store, indented


def write(program: Program) -> list[str]:
    """``name(v: &mut [T; n])``, or for a goal or argsort ``name(v: &[T; n]) -> [T; k]``."""
    notes = ["It panics if the length is more."] * program.options.up_to
    header = program.header("///", *notes, floats=NO_NAN if program.type.is_float else "")
    if not program.options.up_to:
        return [*header, *_function(program, "pub ", _body(program))]
    arguments = ", ".join(f"{array}.try_into().unwrap()" for array in program.arrays)
    tail, empty = (".to_vec()", "Vec::new()") if program.options.argsort else ("", "()")
    cases = [f"{own.goal.channels} => {own.name}({arguments}){tail}," for own in program.lengths]
    cases = [f"0 => {empty},", *cases, f'_ => panic!("more than {program.goal.channels} values"),']
    inner = [line for own in program.lengths for line in _function(own, "", _body(own))]
    body = [*inner, "match v.len() {", *indented(cases), "}"]
    return [*header, *_function(program, "pub ", body)]


def _function(program: Program, visibility: str, body: list[str]) -> list[str]:
    kinds, up_to = {"v": program.type.rust, "payload": "P"}, program.options.up_to
    borrow, length = (
        "&mut " if program.in_place else "&",
        "" if up_to else f"; {program.goal.channels}",
    )
    parameters = ", ".join(f"{a}: {borrow}[{kinds[a]}{length}]" for a in program.arrays)
    results = ("usize" if own.kind == "index" else kinds[own.array] for own in program.stores)
    returned = _tuple(
        [f"Vec<{kind}>" if up_to else f"[{kind}; {len(program.results)}]" for kind in results]
    )
    return [
        "#[allow(non_snake_case, unused_assignments, unused_mut, unused_variables)]",
        "#[inline]",
        f"{visibility}fn {program.name}{'<P: Copy>' * program.options.payload}({parameters})"
        + (" {" if program.in_place else f" -> {returned} {{"),
        *indented(body),
        "}",
    ]


def _body(program: Program) -> list[str]:
    key, lines = program.type.signed.rust, []
    if program.total:
        lines.append(f"let flip = |bits: {key}| bits ^ (-((bits < 0) as {key}) & {key}::MAX);")
    for wire, index in program.loads.items():
        value = f"flip(v[{index}].to_bits() as {key})" if program.total else f"v[{index}]"
        lines += [
            f"let mut v{wire} = {value};",
            *[f"let mut i{wire} = {index}usize;"] * program.indexed,
        ]
    for i, j, low, high in program.exchanges:
        if program.indexed:
            swaps = program.swaps(f"v{i}", f"v{j}", f"i{i}", f"i{j}")
            lines.append(f"let moved = (i{i} ^ i{j}) * usize::from({swaps});")
            lines.append(f"(i{i}, i{j}) = (i{i} ^ moved, i{j} ^ moved);")
        sides = [(i, j)] * low + [(j, i)] * high
        choices = [f"if v{j} < v{i} {{ v{other} }} else {{ v{own} }}" for own, other in sides]
        lines.append(f"{_tuple([f'v{c}' for c, _ in sides])} = {_tuple(choices)};")
    results = {
        store.target: f"[{', '.join(_result(program, store, wire) for wire in program.results)}]"
        for store in program.stores
    }
    if program.in_place:
        return lines + [f"*{target} = {result};" for target, result in results.items()]
    return [*lines, _tuple(list(results.values()))]


def _result(program: Program, store: Store, wire: int) -> str:
    if store.kind != "key":
        return f"i{wire}" if store.kind == "index" else f"{store.array}[i{wire}]"
    if program.total:
        return f"{program.type.rust}::from_bits(flip(v{wire}) as u{program.type.bits})"
    return f"v{wire}"


def _tuple(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"({', '.join(items)})"
