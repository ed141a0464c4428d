// cuSOLVER on the host's LAPACK. Whatever the real library may overwrite is filled with NaN.
#include "standin.h"

#include <cusolverDn.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

extern "C" {
void dpotrf_(const char *uplo, const int *n, double *a, const int *lda, int *info, size_t uploLength);
void dpotri_(const char *uplo, const int *n, double *a, const int *lda, int *info, size_t uploLength);
void dsyev_(const char *jobz, const char *uplo, const int *n, double *a, const int *lda, double *w,
            double *work, const int *lwork, int *info, size_t jobzLength, size_t uploLength);
}

using namespace standin;

namespace {

cusolverStatus_t status(CUresult result) {
    if (result == CUDA_SUCCESS) {
        return CUSOLVER_STATUS_SUCCESS;
    }
    return result == CUDA_ERROR_INVALID_VALUE ? CUSOLVER_STATUS_INVALID_VALUE
                                              : CUSOLVER_STATUS_EXECUTION_FAILED;
}

cusolverStatus_t routine(const char *call, cusolverDnHandle_t handle, cublasFillMode_t uplo,
                         const std::function<void()> &body) {
    return status(guarded(call, [&] {
        requireHandle(handle, "cusolver");
        require(uplo == CUBLAS_FILL_MODE_LOWER, "only the lower triangle is provided for");
        count("library calls");
        body();
    }));
}

// The sizes differ, and do not grow with n, so that none can pass for another.
int potrfWorkspace(int n) { return 100 + n * 37 % 101; }
int potriWorkspace(int n) { return 90 + n * 53 % 127; }
int syevdWorkspace(int n) { return 110 + n * 41 % 83; }

void answerQuery(const double *A, int n, int lda, int size, int *lwork) {
    static_cast<void>(Matrix(A, n, n, lda));
    require(lwork != nullptr && !onDevice(lwork), "the size is not returned to the host");
    *lwork = size;
}

void useWorkspace(double *work, int lwork, int needed, const Matrix &a) {
    require(lwork >= needed, "the workspace is smaller than its query asked for");
    const Matrix space(work, lwork, 1, lwork);
    space.requireApart(a);
    std::fill_n(space.data, lwork, NAN);
}

} // namespace

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t *handle) {
    return status(guarded(__func__, [&] { *handle = cusolverDnHandle_t(createHandle("cusolver")); }));
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
    return status(releasing(__func__, [&] { destroyHandle(handle, "cusolver"); }));
}

cusolverStatus_t cusolverDnDpotrf_bufferSize(cusolverDnHandle_t handle, cublasFillMode_t uplo, int n,
                                             double *A, int lda, int *Lwork) {
    return routine(__func__, handle, uplo, [&] { answerQuery(A, n, lda, potrfWorkspace(n), Lwork); });
}

cusolverStatus_t cusolverDnDpotrf(cusolverDnHandle_t handle, cublasFillMode_t uplo, int n, double *A,
                                  int lda, double *Workspace, int Lwork, int *devInfo) {
    return routine(__func__, handle, uplo, [&] {
        const Matrix a(A, n, n, lda);
        useWorkspace(Workspace, Lwork, potrfWorkspace(n), a);
        dpotrf_("L", &n, a.data, &lda, elements(devInfo, 1), 1);
    });
}

cusolverStatus_t cusolverDnDpotrfBatched(cusolverDnHandle_t handle, cublasFillMode_t uplo, int n,
                                         double *Aarray[], int lda, int *infoArray, int batchSize) {
    return routine(__func__, handle, uplo, [&] {
        require(batchSize > 0, "the batch is empty");
        double **matrices = elements(Aarray, batchSize);
        int *info = elements(infoArray, batchSize);
        require(std::set(matrices, matrices + batchSize).size() == size_t(batchSize),
                "the outputs overlap");
        for (int i = 0; i < batchSize; i++) {
            const Matrix a(matrices[i], n, n, lda);
            dpotrf_("L", &n, a.data, &lda, &info[i], 1);
            // The batched routine uses the other triangle as its workspace.
            for (long long column = 1; column < n; column++) {
                std::fill_n(a.data + column * lda, column, NAN);
            }
        }
    });
}

cusolverStatus_t cusolverDnDpotri_bufferSize(cusolverDnHandle_t handle, cublasFillMode_t uplo, int n,
                                             double *A, int lda, int *lwork) {
    return routine(__func__, handle, uplo, [&] { answerQuery(A, n, lda, potriWorkspace(n), lwork); });
}

cusolverStatus_t cusolverDnDpotri(cusolverDnHandle_t handle, cublasFillMode_t uplo, int n, double *A,
                                  int lda, double *work, int lwork, int *devInfo) {
    return routine(__func__, handle, uplo, [&] {
        const Matrix a(A, n, n, lda);
        useWorkspace(work, lwork, potriWorkspace(n), a);
        dpotri_("L", &n, a.data, &lda, elements(devInfo, 1), 1);
    });
}

cusolverStatus_t cusolverDnDsyevd_bufferSize(cusolverDnHandle_t handle, cusolverEigMode_t jobz,
                                             cublasFillMode_t uplo, int n, const double *A, int lda,
                                             const double *W, int *lwork) {
    return routine(__func__, handle, uplo, [&] {
        require(jobz == CUSOLVER_EIG_MODE_VECTOR, "only eigenvectors are provided for");
        elements(W, n);
        answerQuery(A, n, lda, syevdWorkspace(n), lwork);
    });
}

cusolverStatus_t cusolverDnDsyevd(cusolverDnHandle_t handle, cusolverEigMode_t jobz,
                                  cublasFillMode_t uplo, int n, double *A, int lda, double *W,
                                  double *work, int lwork, int *info) {
    return routine(__func__, handle, uplo, [&] {
        require(jobz == CUSOLVER_EIG_MODE_VECTOR, "only eigenvectors are provided for");
        const Matrix a(A, n, n, lda);
        const Matrix w(W, n, 1, n);
        w.requireApart(a);
        useWorkspace(work, lwork, syevdWorkspace(n), a);
        const int size = 66 * n;
        std::vector<double> space(size);
        dsyev_("V", "L", &n, a.data, &lda, w.data, space.data(), &size, elements(info, 1), 1, 1);
    });
}
