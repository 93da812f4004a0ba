// A median filter of SIDE x SIDE pixels. The generated function takes a row of pixels for each
// place in the window, and works on as many windows at once as a register has lanes.
#include "median.c"

// `padded` has a border of SIDE / 2 pixels all round.
void median_filter(const uint8_t* padded, uint8_t* out, size_t height, size_t width) {
    const size_t stride = width + SIDE - 1;
    for (size_t y = 0; y < height; y++) {
        const uint8_t* window[SIDE * SIDE];
        for (int k = 0; k < SIDE * SIDE; k++)
            window[k] = padded + (y + k / SIDE) * stride + k % SIDE;
        uint8_t* const row = out + y * width;
        median(window, &row, width);
    }
}
