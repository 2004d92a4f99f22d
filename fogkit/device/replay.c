/* Replays a CSV file through the detector on a computer. README.md says how to use it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fog.h"

enum { LONGEST_LINE = 65536 };
static const char *const BLANKS = " \t\r\n\"";

static void fail(const char *path, long line, const char *cause) {
    fprintf(stderr, "error: %s, line %ld: %s\n", path, line, cause);
    exit(1);
}

/* Read the number in a column, counting from 1. An empty cell gives NaN, and text is refused. */
static bool read_cell(const char *line, int column, float *value) {
    for (; column > 1; column--) {
        line = strchr(line, ',');
        if (!line++) return false;
    }
    char *end;
    line += strspn(line, BLANKS);
    *value = strtof(line, &end);
    if (end == line) *value = NAN;
    end += strspn(end, BLANKS);
    return *end == ',' || *end == '\0';
}

int main(int argc, char **argv) {
    int columns[3] = {1, 2, 3};
    for (int axis = 0; axis < 3 && argc == 5; axis++) columns[axis] = atoi(argv[2 + axis]);
    if ((argc != 2 && argc != 5) || !columns[0] || !columns[1] || !columns[2]) {
        fprintf(stderr, "usage: replay FILE [UP RIGHT FORWARD]\n"
                        "These are the numbers of three columns in g. A minus reverses an axis.\n");
        return 2;
    }
    const char *path = argv[1];
    FILE *file = fopen(path, "rb");
    if (!file) {
        perror(path);
        return 1;
    }

    static fog_detector detector;
    static char text[LONGEST_LINE];
    long samples = 0, finite = 0, windows = 0;
    double total_up_g = 0;
    float shown = 0;
    fog_reset(&detector);
    puts("time_s,probability,cue");
    for (long number = 1; fgets(text, sizeof text, file); number++) {
        if (!strchr(text, '\n') && !feof(file)) fail(path, number, "too long, or not UTF-8 text");
        const char *line = strncmp(text, "\xEF\xBB\xBF", 3) ? text : text + 3; /* a BOM */
        bool is_blank = line[strspn(line, BLANKS)] == '\0', is_read = true;
        float x[3] = {NAN, NAN, NAN}, fourth;
        for (int axis = 0; axis < 3 && !is_blank; axis++) {
            is_read &= read_cell(line, abs(columns[axis]), &x[axis]);
            if (columns[axis] < 0) x[axis] = -x[axis];
        }
        if (!is_read && !finite) continue; /* headings, or remarks above them */
        if (!is_read) fail(path, number, "expected three numbers, with commas between them");
        if (argc == 2 && read_cell(line, 4, &fourth) && !isnan(fourth))
            fail(path, number, "it has over three columns; say which to read, as in: FILE 2 3 4");

        fog_decision decision = fog_push(&detector, x[0], x[1], x[2]);
        samples++;
        windows += decision.is_new;
        if (isfinite(x[0])) total_up_g += x[0], finite++;
        if (decision.is_new || decision.probability != shown) /* a gap also ends a cue */
            printf("%.4f,%.7f,%d\n", samples / FOG_RATE_HZ, decision.probability, decision.cue);
        shown = decision.probability;
    }
    fclose(file);
    if (!windows) {
        fprintf(stderr, "error: %s has no %s\n", path,
                finite ? "whole window of samples without a gap"
                       : "line with numbers in those columns, and commas between them");
        return 1;
    }
    if (fabs(total_up_g / finite - 1) > 0.5)
        fprintf(stderr, "warning: the mean of the upward axis is %.3g, where gravity should make "
                        "it about 1. Check the columns, and that they are in g\n",
                total_up_g / finite);
    return 0;
}
