// Gradients and bounded transport from C. Built with SPHQUAD_MPI, it deals the cells out among ranks.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef SPHQUAD_MPI
#include <mpi.h>
#endif

#include "sphquad.h"

enum { NODES = 1500, CELLS = 2 * NODES - 4, POINTS = 2 * (3 * NODES - 6), TERMS = 10 };

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "%s failed; the last error was: %s\n", what, sphquad_last_error());
        exit(1);
    }
}

#define TRY(call) require((call) == SPHQUAD_OK, #call)

int main(void) {
    static double xyz[NODES][3], areas[CELLS];
    static int32_t corners[CELLS][3];
    for (int i = 0; i < NODES; i++) {
        double z = 1 - (2.0 * i + 1) / NODES, ring = sqrt(1 - z * z), lon = 2.399963229728653 * i;
        xyz[i][0] = ring * cos(lon), xyz[i][1] = ring * sin(lon), xyz[i][2] = z;
    }
    sphquad_mesh *mesh;
    TRY(sphquad_mesh_delaunay(NODES, *xyz, 0, &mesh));
    TRY(sphquad_mesh_corners(mesh, 3, *corners));
    TRY(sphquad_mesh_areas(mesh, areas));

    // This process has `count` cells from the `first` on.
    int first = 0, count = CELLS;
    static float heights[CELLS], coefficients[CELLS][TERMS], slopes[CELLS][3];
    sphquad_basis *basis;
    sphquad_transport *transport;

    static double means[CELLS], at_nodes[NODES];
    sphquad_operator *to_cells;
    for (int i = 0; i < NODES; i++) at_nodes[i] = xyz[i][2];
    TRY(sphquad_operator_new(mesh, SPHQUAD_CELLS, SPHQUAD_AT_NODES, NODES, NULL, NULL, &to_cells));
    TRY(sphquad_operator_apply(to_cells, 1, at_nodes, means, SPHQUAD_AVERAGES));
    for (int i = 0; i < CELLS; i++) heights[i] = (float)means[i];
    sphquad_operator_free(to_cells);

#ifdef SPHQUAD_MPI
    int rank, ranks, granted;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &granted);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Fint comm = MPI_Comm_c2f(MPI_COMM_WORLD);
    first = CELLS * rank / ranks;
    count = CELLS * (rank + 1) / ranks - first;
    static int64_t ids[CELLS];
    for (int i = 0; i < count; i++) ids[i] = first + i;

    sphquad_mpi_operator *fits;
    TRY(sphquad_mpi_reconstruction(comm, NODES, *xyz, count, 3, corners[first], 0, ids, SPHQUAD_AT_CELLS, 0, NULL, NULL,
                                   NULL, &fits, &basis));
    TRY(sphquad_mpi_apply_float(fits, 1, heights + first, *coefficients, 0));
    sphquad_mpi_free(fits);
    TRY(sphquad_mpi_transport(comm, NODES, *xyz, count, 3, corners[first], 0, ids, 1, NULL, &transport));
#else
    sphquad_operator *fits;
    TRY(sphquad_reconstruction_new(mesh, SPHQUAD_AT_CELLS, CELLS, NULL, NULL, &fits, &basis));
    TRY(sphquad_operator_apply_float(fits, 1, heights, *coefficients, 0));
    sphquad_operator_free(fits);
    TRY(sphquad_transport_new(mesh, 1, NULL, &transport));
#endif

    // The gradient of z has the z component 1 - z^2.
    sphquad_operator *gradient;
    TRY(sphquad_basis_cell_averages(basis, SPHQUAD_GRADIENT, &gradient));
    TRY(sphquad_operator_apply_float(gradient, 1, *coefficients, *slopes, 0));
    for (int i = 0; i < count; i++) require(fabs(slopes[i][2] - 1 + pow(means[first + i], 2)) < 5e-3, "the gradient");
    sphquad_operator_free(gradient);
    sphquad_basis_free(basis);

    // A cap of smoke turns about the x axis.
    static double points[POINTS][3], normals[POINTS][3], wind[POINTS], density[CELLS], smoke[CELLS];
    int64_t winds;
    TRY(sphquad_transport_points(transport, NULL, &winds, *points, *normals));
    for (int q = 0; q < winds; q++) wind[q] = points[q][1] * normals[q][2] - points[q][2] * normals[q][1];

    double changes[2] = {0, 0}; // in the smoke's mass, and in its mass times its height
    for (int i = 0; i < count; i++) density[i] = 1, smoke[i] = means[first + i] > 0.5;
    require(sphquad_transport_step(transport, 0.01, first ? wind : NULL, wind, wind, 1, density, smoke, SPHQUAD_UNBOUNDED,
                                   NULL, NULL, 0) == SPHQUAD_BAD_INPUT, "the refusal of NULL");
    for (int step = 0; step < 50; step++)
        TRY(sphquad_transport_step(transport, 0.01, wind, wind, wind, 1, density, smoke, SPHQUAD_NEIGHBOURS, NULL, NULL, 0));
    for (int i = 0; i < count; i++) {
        double change = areas[first + i] * (density[i] * smoke[i] - (means[first + i] > 0.5));
        changes[0] += change, changes[1] += change * means[first + i];
        require(smoke[i] >= 0 && smoke[i] <= 1, "the bounds");
    }
    sphquad_transport_free(transport);
    sphquad_mesh_free(mesh);

#ifdef SPHQUAD_MPI
    MPI_Allreduce(MPI_IN_PLACE, changes, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    MPI_Finalize();
#endif
    require(fabs(changes[0]) < 1e-13, "the mass");
    require(fabs(changes[1] - 3 * atan(1) * (cos(0.5) - 1)) < 0.01, "the turn");
    return 0;
}
