// The yardstick for transport: what a model has today. It is linear upwind from least-squares gradients,
// with three stages and flux correction on the last, and with the levels innermost.
//
// The part `transport` of the bench `ratios` compiles it, and gives it a mesh on standard input. It prints
// the least time of a step in seconds, and the tracer's relative change in mass.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { LEVELS = 32, TRACERS = 2, STEPS = 12, MOST_FACES = 6 };
#define EACH_LEVEL for (int k = 0; k < LEVELS; k++)

typedef double Column[LEVELS];

typedef struct {
    double area, centre[3];
    int faces, edge[MOST_FACES], beyond[MOST_FACES];
    double sign[MOST_FACES], slope_weights[MOST_FACES][3];
} Cell;

typedef struct {
    int left, right;
    double from_left[3], from_right[3];
} Edge;

static int cell_count, edge_count;
static double dt;
static Cell *cells;
static Edge *edges;
static Column *mass_flux, *flux, *thickness, *next_thickness, *stage, *low_order, *share_in, *share_out, (*slope)[3];

static double number(void) {
    double value;
    if (scanf("%lf", &value) != 1) exit(1);
    return value;
}

static double larger(double a, double b) { return a > b ? a : b; }
static double smaller(double a, double b) { return a < b ? a : b; }

static void add_face(int cell, int edge, int beyond, double sign) {
    Cell *own = &cells[cell];
    own->edge[own->faces] = edge;
    own->beyond[own->faces] = beyond;
    own->sign[own->faces++] = sign;
}

// On nearly regular cells, the normal matrix is half the sum of the squared offsets times the identity.
static void find_slope_weights(Cell *own) {
    double squares = 0;
    for (int face = 0; face < own->faces; face++)
        for (int axis = 0; axis < 3; axis++) {
            own->slope_weights[face][axis] = cells[own->beyond[face]].centre[axis] - own->centre[axis];
            squares += pow(own->slope_weights[face][axis], 2);
        }
    for (int face = 0; face < own->faces; face++)
        for (int axis = 0; axis < 3; axis++) own->slope_weights[face][axis] *= 2 / squares;
}

static void read_mesh(void) {
    cell_count = number(), edge_count = number(), dt = number();
    cells = calloc(cell_count, sizeof *cells);
    edges = calloc(edge_count, sizeof *edges);
    mass_flux = calloc(edge_count, sizeof(Column));
    for (int i = 0; i < cell_count; i++) {
        cells[i].area = number();
        for (int axis = 0; axis < 3; axis++) cells[i].centre[axis] = number();
    }

    for (int e = 0; e < edge_count; e++) {
        int left = edges[e].left = number(), right = edges[e].right = number();
        for (int axis = 0; axis < 3; axis++) {
            double middle = number();
            edges[e].from_left[axis] = middle - cells[left].centre[axis];
            edges[e].from_right[axis] = middle - cells[right].centre[axis];
        }
        EACH_LEVEL mass_flux[e][k] = number();
        add_face(left, e, right, 1);
        add_face(right, e, left, -1);
    }
    for (int i = 0; i < cell_count; i++) find_slope_weights(&cells[i]);
}

static void find_fluxes(Column *restrict ratio) {
    for (int i = 0; i < cell_count; i++) {
        Column sums[3] = {{0}};
        for (int face = 0; face < cells[i].faces; face++)
            for (int axis = 0; axis < 3; axis++)
                EACH_LEVEL sums[axis][k] += cells[i].slope_weights[face][axis] * (ratio[cells[i].beyond[face]][k] - ratio[i][k]);
        for (int axis = 0; axis < 3; axis++) EACH_LEVEL slope[i][axis][k] = sums[axis][k];
    }

    for (int e = 0; e < edge_count; e++) {
        Edge edge = edges[e];
        EACH_LEVEL {
            double left = ratio[edge.left][k], right = ratio[edge.right][k];
            for (int axis = 0; axis < 3; axis++) {
                left += slope[edge.left][axis][k] * edge.from_left[axis];
                right += slope[edge.right][axis][k] * edge.from_right[axis];
            }
            flux[e][k] = larger(mass_flux[e][k], 0) * left + smaller(mass_flux[e][k], 0) * right;
        }
    }
}

// What some fluxes take from a cell in some time, for each unit of its area.
static void loss(int i, Column *restrict fluxes, double time, double *restrict lost) {
    EACH_LEVEL lost[k] = 0;
    for (int face = 0; face < cells[i].faces; face++) {
        double factor = cells[i].sign[face] * time / cells[i].area;
        EACH_LEVEL lost[k] += factor * fluxes[cells[i].edge[face]][k];
    }
}

static void set_stage(Column *restrict ratio, double share) {
    for (int i = 0; i < cell_count; i++) {
        Column lost;
        loss(i, flux, share * dt, lost);
        EACH_LEVEL stage[i][k] = (thickness[i][k] * ratio[i][k] - lost[k]) / (thickness[i][k] + share * (next_thickness[i][k] - thickness[i][k]));
    }
}

static void find_shares(int i, Column *restrict ratio) {
    Column low, high, brought = {0}, gain = {0}, given = {0};
    EACH_LEVEL low[k] = high[k] = ratio[i][k];
    for (int face = 0; face < cells[i].faces; face++) {
        int e = cells[i].edge[face], beyond = cells[i].beyond[face];
        double sign = cells[i].sign[face];
        EACH_LEVEL {
            low[k] = smaller(low[k], ratio[beyond][k]);
            high[k] = larger(high[k], ratio[beyond][k]);
            brought[k] += larger(-sign * mass_flux[e][k], 0) * (ratio[beyond][k] - ratio[i][k]);
            gain[k] += larger(-sign * flux[e][k], 0);
            given[k] += larger(sign * flux[e][k], 0);
        }
    }

    EACH_LEVEL {
        double per_flux = dt / (cells[i].area * next_thickness[i][k]);
        low_order[i][k] = ratio[i][k] + per_flux * brought[k];
        share_in[i][k] = smaller(1, (high[k] - low_order[i][k]) / (per_flux * gain[k] + 1e-300));
        share_out[i][k] = smaller(1, (low_order[i][k] - low[k]) / (per_flux * given[k] + 1e-300));
    }
}

static void limit(Column *restrict ratio) {
    for (int e = 0; e < edge_count; e++)
        EACH_LEVEL flux[e][k] -= larger(mass_flux[e][k], 0) * ratio[edges[e].left][k] + smaller(mass_flux[e][k], 0) * ratio[edges[e].right][k];
    for (int i = 0; i < cell_count; i++) find_shares(i, ratio);

    for (int e = 0; e < edge_count; e++) {
        int left = edges[e].left, right = edges[e].right;
        EACH_LEVEL flux[e][k] = larger(flux[e][k], 0) * smaller(share_out[left][k], share_in[right][k]) +
                                smaller(flux[e][k], 0) * smaller(share_in[left][k], share_out[right][k]);
    }
    for (int i = 0; i < cell_count; i++) {
        Column lost;
        loss(i, flux, dt, lost);
        EACH_LEVEL ratio[i][k] = low_order[i][k] - lost[k] / next_thickness[i][k];
    }
}

static void step(Column *ratios[TRACERS]) {
    for (int i = 0; i < cell_count; i++) {
        Column lost;
        loss(i, mass_flux, dt, lost);
        EACH_LEVEL next_thickness[i][k] = thickness[i][k] - lost[k];
    }

    for (int tracer = 0; tracer < TRACERS; tracer++) {
        find_fluxes(ratios[tracer]);
        set_stage(ratios[tracer], 1.0 / 3);
        find_fluxes(stage);
        set_stage(ratios[tracer], 1.0 / 2);
        find_fluxes(stage);
        limit(ratios[tracer]);
    }

    Column *old = thickness;
    thickness = next_thickness, next_thickness = old;
}

static double mass(Column *ratio) {
    double sum = 0;
    for (int i = 0; i < cell_count; i++) EACH_LEVEL sum += cells[i].area * thickness[i][k] * ratio[i][k];
    return sum;
}

int main(void) {
    read_mesh();
    Column *ratios[TRACERS];
    Column **arrays[] = {&thickness, &next_thickness, &stage, &low_order, &share_in, &share_out, &ratios[0], &ratios[1]};
    for (size_t array = 0; array < sizeof arrays / sizeof *arrays; array++) *arrays[array] = calloc(cell_count, sizeof(Column));
    flux = calloc(edge_count, sizeof(Column));
    slope = calloc(cell_count, sizeof *slope);
    for (int i = 0; i < cell_count; i++)
        EACH_LEVEL thickness[i][k] = 1, ratios[0][i][k] = ratios[1][i][k] = 2 + sin(3 * cells[i].centre[0]);

    double before = mass(ratios[0]), least = INFINITY;
    for (int count = 0; count < STEPS; count++) {
        clock_t start = clock();
        step(ratios);
        least = smaller(least, (double)(clock() - start) / CLOCKS_PER_SEC);
    }
    printf("%g %g\n", least, mass(ratios[0]) / before - 1);
    return 0;
}
