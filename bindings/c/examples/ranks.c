// An integral over MPI ranks from C. Each rank owns some of an octahedron's faces and some samples.

#include <math.h>
#include <mpi.h>
#include <stdio.h>

#define SPHQUAD_MPI
#include "sphquad.h"

enum { SAMPLES = 3000 };

int main(int argc, char **argv) {
    int rank, ranks, granted;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &granted);
    if (granted < MPI_THREAD_FUNNELED) MPI_Abort(MPI_COMM_WORLD, 1);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Fint comm = MPI_Comm_c2f(MPI_COMM_WORLD);

    const double vertices[6][3] = {{1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}};
    int32_t corners[8][3];
    int cells = 0, samples = 0;
    for (int face = rank; face < 8; face += ranks, cells++)
        for (int axis = 0; axis < 3; axis++) corners[cells][axis] = 2 * axis + (face >> axis & 1);

    static double xyz[SAMPLES][3], field[SAMPLES];
    static int64_t ids[SAMPLES];
    for (int i = SAMPLES * rank / ranks; i < SAMPLES * (rank + 1) / ranks; i++, samples++) {
        double z = 1 - (2.0 * i + 1) / SAMPLES, ring = sqrt(1 - z * z), lon = 2.399963229728653 * i;
        xyz[samples][0] = ring * cos(lon), xyz[samples][1] = ring * sin(lon), xyz[samples][2] = z;
        ids[samples] = i, field[samples] = z * z;
    }

    sphquad_mpi_operator *op;
    double averages[8] = {0}, total = 0;
    int failed = sphquad_mpi_new(comm, 6, *vertices, cells, 3, *corners, 0, NULL, samples, *xyz, ids, NULL, &op) ||
                 sphquad_mpi_apply(op, 1, field, averages, SPHQUAD_AVERAGES) ||
                 sphquad_mpi_integral(op, field, &total);
    if (failed) fprintf(stderr, "%s\n", sphquad_last_error());
    /* Written so that a NaN fails. */
    failed |= !(fabs(total - 16 * atan(1) / 3) < 1e-10);
    failed |= cells > 0 && !(fabs(averages[0] - 1.0 / 3) < 1e-10);
    sphquad_mpi_free(op);

    // Each face holds its own number, and finds a neighbour's across each edge, on whichever rank.
    int64_t faces[8];
    double right[8 * 9];
    for (int cell = 0; cell < cells; cell++) averages[cell] = faces[cell] = rank + cell * ranks;
    failed |= sphquad_mpi_from_averages(comm, 6, *vertices, cells, 3, *corners, 0, faces, SPHQUAD_RIGHT, 1, 0, NULL, NULL, &op) ||
              sphquad_mpi_apply(op, 1, averages, right, 0) ||
              (cells > 0 && ((int)right[0] ^ rank) + ((int)right[3] ^ rank) + ((int)right[6] ^ rank) != 1 + 2 + 4);
    sphquad_mpi_free(op);

    // A bad argument on one rank fails on all of them.
    failed |= sphquad_mpi_new(comm, 6, rank ? *vertices : NULL, cells, 3, *corners, 0, NULL, samples, *xyz, ids, NULL, &op) != SPHQUAD_BAD_INPUT;
    printf("rank %d: the integral is %.12f\n", rank, total);
    MPI_Finalize();
    return failed;
}
