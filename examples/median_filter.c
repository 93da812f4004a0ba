// A median filter of SIDE x SIDE pixels. The generated function takes a row of pixels for each
// place in the window, and works on as many windows at once as a register has lanes.
#include <stddef.h>

#include "median.c"

enum { BORDER = SIDE / 2, LANES = 64 };  // at most

// Where a place outside the image has its mirror image.
static ptrdiff_t mirrored(ptrdiff_t place, ptrdiff_t length) {
    while (place < 0 || place >= length) place = (place < 0 ? 0 : 2 * length) - 1 - place;
    return place;
}

// `count` windows in a row, of which the first begins at `start` on each of these lines.
static void along(const uint8_t* const* lines, ptrdiff_t start, uint8_t* out, ptrdiff_t count) {
    const uint8_t* window[SIDE * SIDE];
    for (int k = 0; k < SIDE * SIDE; k++) window[k] = lines[k / SIDE] + start + k % SIDE;
    median(window, &out, count);
}

// `columns` has room for SIDE + 1 columns with their borders.
void median_filter(const uint8_t* image, uint8_t* out, uint8_t* columns, ptrdiff_t height,
                   ptrdiff_t width) {
    const uint8_t* lines[SIDE];
    const ptrdiff_t inner = width - 2 * BORDER, last = inner - LANES, length = height + 2 * BORDER;
    // Rows are read where they are. The last register overlaps the one before it.
    for (ptrdiff_t y = 0; y < height && last >= 0; y++) {
        for (int k = 0; k < SIDE; k++) lines[k] = image + mirrored(y + k - BORDER, height) * width;
        along(lines, 0, out + y * width + BORDER, inner / LANES * LANES);
        along(lines, last, out + y * width + BORDER + last, LANES);
    }
    // The columns at the edges are copied, and taken for rows.
    for (ptrdiff_t x = 0; x < width; x++) {
        if (last >= 0 && x >= BORDER && x < width - BORDER) continue;
        for (int k = 0; k < SIDE; k++) {
            const uint8_t* top = image + mirrored(x + k - BORDER, width);
            for (ptrdiff_t y = 0; y < length; y++) {
                columns[k * length + y] = top[mirrored(y - BORDER, height) * width];
            }
            lines[k] = columns + k * length;
        }
        along(lines, 0, columns + SIDE * length, height);
        for (ptrdiff_t y = 0; y < height; y++) out[y * width + x] = columns[SIDE * length + y];
    }
}
