// cuBLAS on the host's BLAS, whose column-major conventions it follows.
#include "standin.h"

#include <cblas.h>
#include <cublas_v2.h>

#include <set>

using namespace standin;

namespace {

cublasStatus_t status(CUresult result) {
    if (result == CUDA_SUCCESS) {
        return CUBLAS_STATUS_SUCCESS;
    }
    return result == CUDA_ERROR_INVALID_VALUE ? CUBLAS_STATUS_INVALID_VALUE
                                              : CUBLAS_STATUS_EXECUTION_FAILED;
}

cublasStatus_t routine(const char *call, cublasHandle_t handle, const std::function<void()> &body) {
    return status(guarded(call, [&] {
        requireHandle(handle, "cublas");
        count("library calls");
        body();
    }));
}

double scalar(const double *pointer) {
    require(pointer != nullptr && !onDevice(pointer), "a scalar is not on the host");
    return *pointer;
}

CBLAS_TRANSPOSE transposition(cublasOperation_t operation) {
    require(operation == CUBLAS_OP_N || operation == CUBLAS_OP_T, "unknown operation");
    return operation == CUBLAS_OP_N ? CblasNoTrans : CblasTrans;
}

CBLAS_UPLO triangle(cublasFillMode_t fill) {
    require(fill == CUBLAS_FILL_MODE_LOWER || fill == CUBLAS_FILL_MODE_UPPER, "unknown fill mode");
    return fill == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper;
}

// The stored matrix that is rows × cols after the operation.
Matrix operand(const double *a, cublasOperation_t operation, int rows, int cols, int leading) {
    return operation == CUBLAS_OP_N ? Matrix(a, rows, cols, leading) : Matrix(a, cols, rows, leading);
}

void trsm(cublasSideMode_t side, cublasFillMode_t uplo, cublasOperation_t trans, cublasDiagType_t diag,
          int m, int n, const double *alpha, const double *A, int lda, double *B, int ldb) {
    const bool left = side == CUBLAS_SIDE_LEFT;
    const Matrix a(A, left ? m : n, left ? m : n, lda);
    const Matrix b(B, m, n, ldb);
    b.requireApart(a);
    cblas_dtrsm(CblasColMajor, left ? CblasLeft : CblasRight, triangle(uplo), transposition(trans),
                diag == CUBLAS_DIAG_UNIT ? CblasUnit : CblasNonUnit, m, n, scalar(alpha), a.data, lda,
                b.data, ldb);
}

void gemm(cublasOperation_t transa, cublasOperation_t transb, int m, int n, int k, const double *alpha,
          const double *A, int lda, const double *B, int ldb, const double *beta, double *C, int ldc) {
    const Matrix a = operand(A, transa, m, k, lda);
    const Matrix b = operand(B, transb, k, n, ldb);
    const Matrix c(C, m, n, ldc);
    c.requireApart(a);
    c.requireApart(b);
    cblas_dgemm(CblasColMajor, transposition(transa), transposition(transb), m, n, k, scalar(alpha),
                a.data, lda, b.data, ldb, scalar(beta), c.data, ldc);
}

} // namespace

cublasStatus_t cublasCreate(cublasHandle_t *handle) {
    return status(guarded(__func__, [&] { *handle = cublasHandle_t(createHandle("cublas")); }));
}

cublasStatus_t cublasDestroy(cublasHandle_t handle) {
    return status(releasing(__func__, [&] { destroyHandle(handle, "cublas"); }));
}

cublasStatus_t cublasDgemm(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb,
                           int m, int n, int k, const double *alpha, const double *A, int lda,
                           const double *B, int ldb, const double *beta, double *C, int ldc) {
    return routine(__func__, handle,
                   [&] { gemm(transa, transb, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc); });
}

cublasStatus_t cublasDgemmStridedBatched(cublasHandle_t handle, cublasOperation_t transa,
                                         cublasOperation_t transb, int m, int n, int k,
                                         const double *alpha, const double *A, int lda,
                                         long long strideA, const double *B, int ldb, long long strideB,
                                         const double *beta, double *C, int ldc, long long strideC,
                                         int batchCount) {
    return routine(__func__, handle, [&] {
        require(batchCount > 0, "the batch is empty");
        require(batchCount == 1 || strideC >= Matrix(C, m, n, ldc).span, "the outputs overlap");
        for (int i = 0; i < batchCount; i++) {
            gemm(transa, transb, m, n, k, alpha, A + i * strideA, lda, B + i * strideB, ldb, beta,
                 C + i * strideC, ldc);
        }
    });
}

cublasStatus_t cublasDsyrk(cublasHandle_t handle, cublasFillMode_t uplo, cublasOperation_t trans, int n,
                           int k, const double *alpha, const double *A, int lda, const double *beta,
                           double *C, int ldc) {
    return routine(__func__, handle, [&] {
        const Matrix a = operand(A, trans, n, k, lda);
        const Matrix c(C, n, n, ldc);
        c.requireApart(a);
        cblas_dsyrk(CblasColMajor, triangle(uplo), transposition(trans), n, k, scalar(alpha), a.data,
                    lda, scalar(beta), c.data, ldc);
    });
}

cublasStatus_t cublasDtrsm(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t uplo,
                           cublasOperation_t trans, cublasDiagType_t diag, int m, int n,
                           const double *alpha, const double *A, int lda, double *B, int ldb) {
    return routine(__func__, handle,
                   [&] { trsm(side, uplo, trans, diag, m, n, alpha, A, lda, B, ldb); });
}

cublasStatus_t cublasDtrsmBatched(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t uplo,
                                  cublasOperation_t trans, cublasDiagType_t diag, int m, int n,
                                  const double *alpha, const double *const A[], int lda,
                                  double *const B[], int ldb, int batchCount) {
    return routine(__func__, handle, [&] {
        require(batchCount > 0, "the batch is empty");
        const double *const *a = elements(A, batchCount);
        double *const *b = elements(B, batchCount);
        require(std::set(b, b + batchCount).size() == size_t(batchCount), "the outputs overlap");
        for (int i = 0; i < batchCount; i++) {
            trsm(side, uplo, trans, diag, m, n, alpha, a[i], lda, b[i], ldb);
        }
    });
}
