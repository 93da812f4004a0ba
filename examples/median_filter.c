// A median filter of SIDE x SIDE pixels. The generated function takes a row of pixels for each
// place in the window, and works on as many windows at once as a register has lanes.
#include <stddef.h>

#include "median.c"

enum { BORDER = SIDE / 2 };

// Where a place outside the image has its mirror image.
static ptrdiff_t mirrored(ptrdiff_t place, ptrdiff_t length) {
    while (place < 0 || place >= length) place = (place < 0 ? 0 : 2 * length) - 1 - place;
    return place;
}

// `count` windows in a row, of which the first begins where these lines do.
static void along(const uint8_t* const* lines, uint8_t* out, ptrdiff_t count) {
    const uint8_t* window[SIDE * SIDE];
    for (int k = 0; k < SIDE * SIDE; k++) window[k] = lines[k / SIDE] + k % SIDE;
    median(window, &out, count);
}

// `columns` has room for SIDE + 1 columns with their borders.
void median_filter(const uint8_t* image, uint8_t* out, uint8_t* columns, ptrdiff_t height,
                   ptrdiff_t width) {
    const uint8_t* lines[SIDE];
    const ptrdiff_t length = height + 2 * BORDER;
    // The rows away from the top and the bottom are one long row, which is wrong only at the edges.
    for (ptrdiff_t y = 0, rows = 1; y < height && width > 2 * BORDER; y += rows) {
        rows = y == BORDER && height > 2 * BORDER ? height - 2 * BORDER : 1;
        for (int k = 0; k < SIDE; k++) lines[k] = image + mirrored(y + k - BORDER, height) * width;
        along(lines, out + y * width + BORDER, rows * width - 2 * BORDER);
    }
    // The columns at the edges are copied, and taken for rows.
    for (ptrdiff_t x = 0; x < width; x++) {
        if (x >= BORDER && x < width - BORDER) continue;
        ptrdiff_t places[SIDE];
        for (int k = 0; k < SIDE; k++) {
            places[k] = mirrored(x + k - BORDER, width), lines[k] = columns + k * length;
        }
        for (ptrdiff_t y = 0; y < length; y++) {
            const uint8_t* row = image + mirrored(y - BORDER, height) * width;
            for (int k = 0; k < SIDE; k++) columns[k * length + y] = row[places[k]];
        }
        along(lines, columns + SIDE * length, height);
        for (ptrdiff_t y = 0; y < height; y++) out[y * width + x] = columns[SIDE * length + y];
    }
}
