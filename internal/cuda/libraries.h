// cuBLAS and cuSOLVER calls with device addresses as integers, since Go must not hold them as pointers.
// Triangles are lower.
#include <cublas_v2.h>
#include <cuda.h>
#include <cusolverDn.h>

static inline cublasStatus_t gemm(cublasHandle_t handle, cublasOperation_t transa,
                                  cublasOperation_t transb, int m, int n, int k, double alpha,
                                  CUdeviceptr a, int lda, CUdeviceptr b, int ldb, double beta,
                                  CUdeviceptr c, int ldc) {
    return cublasDgemm(handle, transa, transb, m, n, k, &alpha, (const double *)a, lda,
                       (const double *)b, ldb, &beta, (double *)c, ldc);
}

static inline cublasStatus_t gemmBatched(cublasHandle_t handle, cublasOperation_t transa,
                                         cublasOperation_t transb, int m, int n, int k, double alpha,
                                         CUdeviceptr a, int lda, long long strideA, CUdeviceptr b,
                                         int ldb, long long strideB, double beta, CUdeviceptr c,
                                         int ldc, long long strideC, int count) {
    return cublasDgemmStridedBatched(handle, transa, transb, m, n, k, &alpha, (const double *)a, lda,
                                     strideA, (const double *)b, ldb, strideB, &beta, (double *)c, ldc,
                                     strideC, count);
}

static inline cublasStatus_t syrk(cublasHandle_t handle, cublasOperation_t trans, int n, int k,
                                  double alpha, CUdeviceptr a, int lda, double beta, CUdeviceptr c,
                                  int ldc) {
    return cublasDsyrk(handle, CUBLAS_FILL_MODE_LOWER, trans, n, k, &alpha, (const double *)a, lda,
                       &beta, (double *)c, ldc);
}

static inline cublasStatus_t trsm(cublasHandle_t handle, cublasSideMode_t side, cublasOperation_t trans,
                                  int m, int n, CUdeviceptr a, int lda, CUdeviceptr b, int ldb) {
    const double one = 1;
    return cublasDtrsm(handle, side, CUBLAS_FILL_MODE_LOWER, trans, CUBLAS_DIAG_NON_UNIT, m, n, &one,
                       (const double *)a, lda, (double *)b, ldb);
}

static inline cublasStatus_t trsmBatched(cublasHandle_t handle, cublasOperation_t trans, int m, int n,
                                         CUdeviceptr a, int lda, CUdeviceptr b, int ldb, int count) {
    const double one = 1;
    return cublasDtrsmBatched(handle, CUBLAS_SIDE_LEFT, CUBLAS_FILL_MODE_LOWER, trans,
                              CUBLAS_DIAG_NON_UNIT, m, n, &one, (const double *const *)a, lda,
                              (double *const *)b, ldb, count);
}

static inline cusolverStatus_t potrfSize(cusolverDnHandle_t handle, int n, CUdeviceptr a, int lda,
                                         int *words) {
    return cusolverDnDpotrf_bufferSize(handle, CUBLAS_FILL_MODE_LOWER, n, (double *)a, lda, words);
}

static inline cusolverStatus_t potrf(cusolverDnHandle_t handle, int n, CUdeviceptr a, int lda,
                                     CUdeviceptr work, int words, CUdeviceptr info) {
    return cusolverDnDpotrf(handle, CUBLAS_FILL_MODE_LOWER, n, (double *)a, lda, (double *)work, words,
                            (int *)info);
}

static inline cusolverStatus_t potrfBatched(cusolverDnHandle_t handle, int n, CUdeviceptr a, int lda,
                                            CUdeviceptr info, int count) {
    return cusolverDnDpotrfBatched(handle, CUBLAS_FILL_MODE_LOWER, n, (double **)a, lda, (int *)info,
                                   count);
}

static inline cusolverStatus_t potriSize(cusolverDnHandle_t handle, int n, CUdeviceptr a, int lda,
                                         int *words) {
    return cusolverDnDpotri_bufferSize(handle, CUBLAS_FILL_MODE_LOWER, n, (double *)a, lda, words);
}

static inline cusolverStatus_t potri(cusolverDnHandle_t handle, int n, CUdeviceptr a, int lda,
                                     CUdeviceptr work, int words, CUdeviceptr info) {
    return cusolverDnDpotri(handle, CUBLAS_FILL_MODE_LOWER, n, (double *)a, lda, (double *)work, words,
                            (int *)info);
}

static inline cusolverStatus_t syevdSize(cusolverDnHandle_t handle, int n, CUdeviceptr a, int lda,
                                         CUdeviceptr w, int *words) {
    return cusolverDnDsyevd_bufferSize(handle, CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER, n,
                                       (const double *)a, lda, (const double *)w, words);
}

static inline cusolverStatus_t syevd(cusolverDnHandle_t handle, int n, CUdeviceptr a, int lda,
                                     CUdeviceptr w, CUdeviceptr work, int words, CUdeviceptr info) {
    return cusolverDnDsyevd(handle, CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER, n, (double *)a,
                            lda, (double *)w, (double *)work, words, (int *)info);
}
