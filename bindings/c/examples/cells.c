// Weights, cell averages and edge fluxes from C.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sphquad.h"

enum { NODES = 800, CELLS = 2 * NODES - 4, EDGES = 3 * NODES - 6 };

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "%s failed; the last error was: %s\n", what, sphquad_last_error());
        exit(1);
    }
}

#define TRY(call) require((call) == SPHQUAD_OK, #call)

int main(void) {
    static double xyz[NODES][3], field[NODES], weights[NODES], averages[CELLS], areas[CELLS];
    for (int i = 0; i < NODES; i++) {
        double z = 1 - (2.0 * i + 1) / NODES, ring = sqrt(1 - z * z), lon = 2.399963229728653 * i;
        memcpy(xyz[i], (double[]){ring * cos(lon), ring * sin(lon), z}, sizeof xyz[i]);
        field[i] = exp(z);
    }

    sphquad_options *options;
    TRY(sphquad_options_new(&options));
    TRY(sphquad_options_set(options, "threads", "1"));
    TRY(sphquad_weights(NODES, *xyz, options, weights));
    printf("sphquad %s\n%s\n", sphquad_version(), sphquad_last_report());

    sphquad_mesh *mesh;
    sphquad_operator *cells, *fluxes;
    TRY(sphquad_mesh_delaunay(NODES, *xyz, 0, &mesh));
    TRY(sphquad_mesh_areas(mesh, areas));
    TRY(sphquad_operator_new(mesh, SPHQUAD_CELLS, SPHQUAD_AT_NODES, NODES, NULL, options, &cells));
    TRY(sphquad_operator_tune(cells));
    TRY(sphquad_operator_apply(cells, 1, field, averages, SPHQUAD_AVERAGES));

    double exact = 16 * atan(1) * sinh(1), by_weights = 0, by_cells = 0, by_rows = 0;
    for (int i = 0; i < NODES; i++) by_weights += weights[i] * field[i];
    for (int i = 0; i < CELLS; i++) by_cells += areas[i] * averages[i];
    const size_t *starts;
    const uint32_t *columns;
    const double *values;
    TRY(sphquad_operator_csr(cells, NULL, NULL, &starts, &columns, &values));
    for (size_t k = 0; k < starts[CELLS]; k++) by_rows += values[k] * field[columns[k]];
    require(fabs(by_weights - exact) + fabs(by_cells - exact) + fabs(by_rows - exact) < 1e-7, "the integral");

    // The flux of the constant vector (0, 0, 1) out of a cell is the cell's integral of -2z.
    static double flux[EDGES], ones[NODES], outflow[CELLS], points[16 * CELLS][3], rule[16 * CELLS];
    static int32_t edges[EDGES][4];
    static int64_t offsets[CELLS + 1];
    for (int i = 0; i < NODES; i++) ones[i] = 1;
    TRY(sphquad_mesh_edges(mesh, *edges));
    TRY(sphquad_operator_new(mesh, SPHQUAD_FLUX_Z, SPHQUAD_AT_NODES, NODES, NULL, options, &fluxes));
    TRY(sphquad_operator_apply(fluxes, 1, ones, flux, 0));
    for (int i = 0; i < EDGES; i++) outflow[edges[i][2]] += flux[i], outflow[edges[i][3]] -= flux[i];
    TRY(sphquad_mesh_quadrature(mesh, 8, offsets, NULL, NULL));
    require(offsets[CELLS] == 16 * CELLS, "the count of points");
    TRY(sphquad_mesh_quadrature(mesh, 8, offsets, *points, rule));
    for (int i = 0; i < CELLS; i++) {
        for (int64_t q = offsets[i]; q < offsets[i + 1]; q++) outflow[i] += 2 * rule[q] * points[q][2];
        require(fabs(outflow[i]) < 1e-12, "the divergence theorem");
    }

    // A solver holds cell averages. With a unit wind along each normal, the upwind flux is an edge's integral.
    static double along[2 * EDGES][3], lengths[2 * EDGES], wind[2 * EDGES];
    static int64_t firsts[EDGES + 1];
    sphquad_operator *upwind;
    for (int q = 0; q < 2 * EDGES; q++) wind[q] = 1;
    TRY(sphquad_options_set(options, "degree", "3"));
    TRY(sphquad_mesh_edge_quadrature(mesh, 3, firsts, *along, lengths, NULL));
    TRY(sphquad_operator_at_edges(mesh, SPHQUAD_UPWIND, 3, 2 * EDGES, wind, options, &upwind));
    TRY(sphquad_operator_apply(upwind, 1, averages, flux, 0));
    for (int q = 0; q < 2 * EDGES; q++) flux[q / 2] -= lengths[q] * exp(along[q][2]);
    for (int i = 0; i < EDGES; i++) require(fabs(flux[i]) < 1e-4, "the upwind flux");
    sphquad_operator_free(upwind);

    // Bounded, a step does not ring, and a smooth field keeps its averages.
    static double both[NODES][2], kept[CELLS][2];
    sphquad_bounded *bounded;
    for (int i = 0; i < NODES; i++) both[i][0] = xyz[i][0] > 0.3, both[i][1] = field[i];
    TRY(sphquad_options_set(options, "degree", "6"));
    TRY(sphquad_bounded_new(mesh, SPHQUAD_SMOOTH, SPHQUAD_AT_NODES, NODES, NULL, options, &bounded));
    TRY(sphquad_bounded_apply(bounded, 2, *both, *kept, SPHQUAD_AVERAGES | SPHQUAD_INTERLEAVED));
    for (int i = 0; i < CELLS; i++) {
        require(kept[i][0] >= 0 && kept[i][0] < 1.01, "the bounded step");
        require(fabs(kept[i][1] - averages[i]) < 1e-6, "the bounded smooth field");
    }
    sphquad_bounded_free(bounded);

    // A mistake gives a status and a message.
    sphquad_mesh *bad;
    int status = sphquad_mesh_new(NODES, *xyz, 1, 3, (int32_t[]){0, 1, NODES}, 0, &bad);
    require(status == SPHQUAD_BAD_INPUT && !bad && strstr(sphquad_last_error(), "out of range"), "the refusal");
    require(sphquad_weights(NODES, NULL, NULL, weights) == SPHQUAD_BAD_INPUT, "the refusal of NULL");
    require(sphquad_weights(3, *xyz, options, weights) == SPHQUAD_INFEASIBLE, "the refusal of three nodes");

    sphquad_operator_free(fluxes);
    sphquad_operator_free(cells);
    sphquad_mesh_free(mesh);
    sphquad_options_free(options);
    return 0;
}
