// The kernels that join the cuBLAS and cuSOLVER calls. `make cuda-ptx` compiles them to kernels.ptx.
//
// Matrices are column-major and packed. A thread's x index runs along the contiguous dimension,
// blockIdx.y is the column and blockIdx.z the task. Every argument is 8 bytes wide. No thread reads
// what another writes and there are no atomics, so a result does not depend on the threads' order.

#ifdef __CUDACC__
template <class T> using Array = T *;
#endif

using Out = Array<double>;
using In = Array<const double>;
using Indices = Array<const int>;
using Count = long long;

#define KERNEL extern "C" __global__ void

static __device__ Count row() { return Count(blockIdx.x) * blockDim.x + threadIdx.x; }
static __device__ Count column() { return blockIdx.y; }
static __device__ Count columns() { return gridDim.y; }
static __device__ Count task() { return blockIdx.z; }

// A task's parameters start with these; its masses follow the features' variances.
enum Parameter { OFFSET, DIAGONAL, FEATURE_VARIANCES };

// A task's data are these columns, then its features, then its known noise. ONE is 0 in the rows
// that pad a task to the height of its batch.
enum Column { TARGET, ONE, FEATURES };

// Column p of out holds a·cos 2πit for the frequencies i from first on, then a·sin 2πit, where
// t = turns[p] and a = √mass[i], or 1 if mass is null.
KERNEL waves(Out out, In turns, Count turnsStride, In mass, Count massStride, Count first,
             Count frequencies) {
    const Count i = row();
    if (i >= frequencies) {
        return;
    }
    double sine = 0;
    double cosine = 0;
    sincospi(2 * double(first + i) * turns[task() * turnsStride + column()], &sine, &cosine);
    const double amplitude = mass ? sqrt(mass[task() * massStride + first + i]) : 1;
    const Count at = (task() * columns() + column()) * 2 * frequencies + i;
    out[at] = amplitude * cosine;
    out[at + frequencies] = amplitude * sine;
}

// out[i] = Σ_a products[i, a]·basis[i, index[a]], summed over the cosine and the sine of frequency i.
// A null index is the identity.
KERNEL contract_waves(Out out, Count outStride, In products, In basis, Count values, Indices index,
                      Count indexStride, Count n, Count frequencies) {
    const Count i = row();
    if (i >= frequencies) {
        return;
    }
    double sum = 0;
    for (Count a = 0; a < n; a++) {
        const Count p = index ? index[task() * indexStride + a] : a;
        const Count left = (task() * n + a) * 2 * frequencies + i;
        const Count right = (task() * values + p) * 2 * frequencies + i;
        sum +=
            products[left] * basis[right] + products[left + frequencies] * basis[right + frequencies];
    }
    out[task() * outStride + i] = sum;
}

// out = [y − offset, 1, H].
KERNEL load_columns(Out out, In data, In params, Count paramStride, Count n) {
    const Count a = row();
    if (a >= n) {
        return;
    }
    const Count at = task() * (columns() + 1) * n + a;
    double value = data[at + column() * n];
    if (column() == TARGET) {
        value -= params[task() * paramStride + OFFSET] * data[at + ONE * n];
    }
    out[(task() * columns() + column()) * n + a] = value;
}

enum Term { PLAIN, LOGARITHM, SQUARE };

// Each of the lanes sums its share of term(in[j·step]), j < count.
KERNEL partial_sums(Out out, Count lanes, In in, Count inStride, Count step, Count count, Count term) {
    const Count lane = row();
    if (lane >= lanes) {
        return;
    }
    double sum = 0;
    for (Count j = lane; j < count; j += lanes) {
        const double x = in[task() * inStride + j * step];
        if (term == LOGARITHM) {
            sum += log(x);
        } else {
            sum += term == SQUARE ? x * x : x;
        }
    }
    out[task() * lanes + lane] = sum;
}

KERNEL square(Out out, In in, Count count) {
    const Count j = row();
    if (j < count) {
        out[j] = in[j] * in[j];
    }
}

// The dense solver.
//
// Input d has sizes[d] distinct values, and its factor is the kernel on them, of which the lower
// triangle is stored. Its part of groups is 3n + 1 long: each row's value, the rows in order of
// value, and where each value's rows start in that order.

static __device__ Count groupsOf(Count input, Count inputs, Count n) {
    return (task() * inputs + input) * (3 * n + 1);
}

// Π_d k_d(a, b) over the inputs other than skip.
static __device__ double product(In factors, Count factorStride, Indices sizes, Indices groups,
                                 Count inputs, Count n, Count a, Count b, Count skip) {
    double value = 1;
    Count at = task() * factorStride;
    for (Count d = 0; d < inputs; d++) {
        const Count size = sizes[d];
        if (d != skip) {
            const Count p = groups[groupsOf(d, inputs, n) + a];
            const Count q = groups[groupsOf(d, inputs, n) + b];
            value *= factors[at + (p >= q ? p + q * size : q + p * size)];
        }
        at += size * size;
    }
    return value;
}

// The lower triangle of K = Π_d K_d + H·diag(v)·Hᵀ + noise, padded with the identity.
KERNEL assemble(Out k, In factors, Count factorStride, Indices sizes, Indices groups, Count inputs,
                In data, Count features, In params, Count paramStride) {
    const Count n = columns();
    const Count a = row();
    const Count b = column();
    if (a >= n || a < b) {
        return;
    }
    const Count table = task() * (FEATURES + features + 1) * n;
    const Count settings = task() * paramStride;
    double value = a == b ? 1 : 0;
    if (data[table + ONE * n + a] != 0) {
        value *= params[settings + DIAGONAL] + data[table + (FEATURES + features) * n + a];
        value += product(factors, factorStride, sizes, groups, inputs, n, a, b, -1);
        for (Count j = 0; j < features; j++) {
            const Count h = table + (FEATURES + j) * n;
            value += params[settings + FEATURE_VARIANCES + j] * data[h + a] * data[h + b];
        }
    }
    k[(task() * n + b) * n + a] = value;
}

KERNEL set_identity(Out out) {
    const Count n = columns();
    if (row() < n) {
        out[(task() * n + column()) * n + row()] = row() == column() ? 1 : 0;
    }
}

// Turns the lower triangle of K⁻¹ into the whole of W = (ααᵀ − K⁻¹)/2, which is 0 in the padding.
// α is the first of each task's solved columns.
KERNEL weights(Out w, In solved, In data, Count features) {
    const Count n = columns();
    const Count a = row();
    const Count b = column();
    if (a >= n || a < b) {
        return;
    }
    const Count alpha = task() * (FEATURES + features) * n;
    const Count lower = (task() * n + b) * n + a;
    const double present = data[(task() * (FEATURES + features + 1) + ONE) * n + a];
    const double value = present * (solved[alpha + a] * solved[alpha + b] - w[lower]) / 2;
    w[lower] = value;
    w[(task() * n + a) * n + b] = value;
}

// out[a, q] = Σ W[a, b]·Π_{d ≠ input} k_d(a, b), over the rows b at which the input has value q.
KERNEL fold(Out out, In w, In factors, Count factorStride, Indices sizes, Indices groups, Count inputs,
            Count input, Count n) {
    const Count a = row();
    if (a >= n) {
        return;
    }
    const Count order = groupsOf(input, inputs, n) + n;
    const Count start = order + n + column();
    double sum = 0;
    for (Count j = groups[start]; j < groups[start + 1]; j++) {
        const Count b = groups[order + j];
        sum += w[(task() * n + b) * n + a] *
               product(factors, factorStride, sizes, groups, inputs, n, a, b, input);
    }
    out[(task() * columns() + column()) * n + a] = sum;
}

// Multiplies out[j, a] by factor[j, index[a]], or sets it to that if replace. A null index is the
// identity.
KERNEL multiply_factor(Out out, In factor, Indices index, Count points, Count replace) {
    const Count j = row();
    if (j >= points) {
        return;
    }
    const double value = factor[(index ? index[column()] : column()) * points + j];
    const Count at = column() * points + j;
    out[at] = replace ? value : out[at] * value;
}

// out[j] = Σ_a v[j, a]·z[a], and out[points + j] = Σ_a v[j, a]².
KERNEL moments(Out out, In v, In z, Count points, Count n) {
    const Count j = row();
    if (j >= points) {
        return;
    }
    double mean = 0;
    double explained = 0;
    for (Count a = 0; a < n; a++) {
        const double value = v[a * points + j];
        mean += value * z[a];
        explained += value * value;
    }
    out[j] = mean;
    out[points + j] = explained;
}

// The Kronecker solver.
//
// Cells are numbered with the last input fastest. The inputs' eigenvalues λ_d lie one after another,
// axisTotal in all, and E = Π_d λ_d + noise holds the eigenvalues of the covariance.

// Π_d λ_d at the cell, over the inputs other than skip. Rounding can make an eigenvalue negative.
static __device__ double eigenvalue(In lambda, Count axisTotal, Indices sizes, Count inputs, Count cell,
                                    Count skip) {
    double value = 1;
    Count start = axisTotal;
    for (Count d = inputs - 1; d >= 0; d--) {
        const Count size = sizes[d];
        start -= size;
        if (d != skip) {
            value *= fmax(lambda[start + cell % size], 0.0);
        }
        cell /= size;
    }
    return value;
}

// out = 1/√E.
KERNEL inverse_roots(Out out, In lambda, Count axisTotal, Indices sizes, Count inputs, In params,
                     Count cells) {
    const Count cell = row();
    if (cell < cells) {
        out[cell] = 1 / sqrt(eigenvalue(lambda, axisTotal, sizes, inputs, cell, -1) + params[DIAGONAL]);
    }
}

// Multiplies column c of x, which has the given height, by scale[c].
KERNEL scale_columns(Out x, In scale, Count height, Count count) {
    const Count j = row();
    if (j < height * count) {
        x[j] *= scale[j / height];
    }
}

// Rearranges each column of p so that the input runs fastest, and weights it by the root of the other
// inputs' eigenvalues. inner is the distance between the input's neighbouring cells.
KERNEL unfold(Out out, In p, In lambda, Count axisTotal, Indices sizes, Count inputs, Count input,
              Count inner, Count cells) {
    const Count cell = row();
    if (cell >= cells) {
        return;
    }
    const Count size = sizes[input];
    const Count rest = cell / (inner * size) * inner + cell % inner;
    out[column() * cells + rest * size + cell / inner % size] =
        p[column() * cells + cell] * sqrt(eigenvalue(lambda, axisTotal, sizes, inputs, cell, input));
}

// Turns the lower triangle of the unfolding's Gram matrix into the whole of the derivative by the
// input's factor, in its eigenbasis: (Gram − diag Σ_rest Π_{d ≠ input} λ_d/E)/2.
KERNEL axis_weights(Out m, In roots, In lambda, Count axisTotal, Indices sizes, Count inputs,
                    Count input, Count inner, Count cells) {
    const Count size = columns();
    const Count p = row();
    const Count q = column();
    if (p >= size || p < q) {
        return;
    }
    double value = m[q * size + p];
    if (p == q) {
        for (Count rest = 0; rest < cells / size; rest++) {
            const Count cell = (rest / inner * size + p) * inner + rest % inner;
            value -=
                roots[cell] * roots[cell] * eigenvalue(lambda, axisTotal, sizes, inputs, cell, input);
        }
    }
    m[q * size + p] = value / 2;
    m[p * size + q] = value / 2;
}

// Π_d table_d[slot, the cell's value of d] over the inputs from `from` on, for point j. The inputs'
// tables lie one after another, each `height` slots high. Null slots put point j in slot j.
static __device__ double projection(In tables, Count height, Count axisTotal, Indices sizes,
                                    Count inputs, Indices slots, Count j, Count cell, Count from) {
    double value = 1;
    Count start = axisTotal;
    for (Count d = inputs - 1; d >= from; d--) {
        const Count size = sizes[d];
        start -= size;
        value *= tables[(start + cell % size) * height + (slots ? slots[j * inputs + d] : j)];
        cell /= size;
    }
    return value;
}

// Finishes each point's inner products with the columns of a tensor whose first input has been
// summed over: partial is height × (columns · rest).
KERNEL contract_axes(Out out, In partial, Count rest, In tables, Count height, Count axisTotal,
                     Indices sizes, Count inputs, Indices slots, Count points) {
    const Count j = row();
    if (j >= points) {
        return;
    }
    double sum = 0;
    for (Count cell = 0; cell < rest; cell++) {
        sum += partial[(cell * columns() + column()) * height + slots[j * inputs]] *
               projection(tables, height, axisTotal, sizes, inputs, slots, j, cell, 1);
    }
    out[column() * points + j] = sum;
}

// out[j, c] is point j's covariance with eigenvector first + c, over the root of its eigenvalue.
KERNEL whitened_cross(Out out, In roots, Count first, In tables, Count axisTotal, Indices sizes,
                      Count inputs, Count points) {
    const Count j = row();
    if (j >= points) {
        return;
    }
    const Count cell = first + column();
    out[column() * points + j] =
        roots[cell] * projection(tables, points, axisTotal, sizes, inputs, Indices(), j, cell, 0);
}

// The Vecchia solver.
//
// Here a task is a block of rows, padded to n. Its constants are the columns ROLE, each input in
// periods of its kernel, and the features. Its variables are y − offset and the noise. Input d has a
// spline of splines[2d] cells to a period, whose cubics start at tables[splines[2d + 1]].

enum Role { PADDING, GIVEN, OWN };
enum BlockColumn { ROLE, TURNS };
enum BlockVariable { RESIDUAL, NOISE, BLOCK_VARIABLES };
enum BlockParameter { JITTER_GAIN, BLOCK_FEATURE_VARIANCES };

// Keeps a factor from being exactly zero, so that a product can be divided by it.
#define SPLINE_FLOOR 1e-100

// Where a lag, in periods, lies among the cells of half a period.
static __device__ double position(double turns, Count cells) {
    return fabs(turns - rint(turns)) * double(cells);
}

static __device__ double cubic(In tables, Count at, double t) {
    return tables[at] + t * (tables[at + 1] + t * (tables[at + 2] + t * tables[at + 3])) + SPLINE_FLOOR;
}

// The lower triangles of k = Π_d K_d, and of c = k + H·diag(v)·Hᵀ + noise padded with the identity.
KERNEL assemble_blocks(Out c, Out k, In constants, In variables, In params, In tables, Indices splines,
                       Count inputs, Count features) {
    const Count n = columns();
    const Count a = row();
    const Count b = column();
    if (a >= n || a < b) {
        return;
    }
    const Count block = task() * (TURNS + inputs + features) * n;
    double kernel = 0;
    double rest = a == b ? 1 : 0;
    if (constants[block + ROLE * n + a] != PADDING) {
        kernel = 1;
        for (Count d = 0; d < inputs; d++) {
            const Count x = block + (TURNS + d) * n;
            const double along = position(constants[x + a] - constants[x + b], splines[2 * d]);
            const Count cell = Count(along);
            kernel *= cubic(tables, splines[2 * d + 1] + 4 * cell, along - double(cell));
        }
        rest *= variables[(task() * BLOCK_VARIABLES + NOISE) * n + a];
        for (Count j = 0; j < features; j++) {
            const Count h = block + (TURNS + inputs + j) * n;
            rest += params[BLOCK_FEATURE_VARIANCES + j] * constants[h + a] * constants[h + b];
        }
    }
    k[(task() * n + b) * n + a] = kernel;
    c[(task() * n + b) * n + a] = kernel + rest;
}

// out[block] = Σ z_a² + 2·log L_aa over its own rows, where z has replaced the residuals.
KERNEL block_terms(Out out, In l, In constants, Count constantStride, In variables, Count n,
                   Count blocks) {
    const Count block = row();
    if (block >= blocks) {
        return;
    }
    double sum = 0;
    for (Count a = 0; a < n; a++) {
        if (constants[block * constantStride + ROLE * n + a] == OWN) {
            const double z = variables[(block * BLOCK_VARIABLES + RESIDUAL) * n + a];
            sum += z * z + 2 * log(l[(block * n + a) * n + a]);
        }
    }
    out[block] = sum;
}

// With V = L⁻¹, the two columns of out get u = V_ownᵀ·z_own and V_givenᵀ·z_given + u/2. Then V keeps
// only its own rows.
KERNEL block_vectors(Out out, Out v, In constants, Count constantStride, In variables, Count n) {
    const Count a = row();
    if (a >= n) {
        return;
    }
    double given = 0;
    double own = 0;
    for (Count i = a; i < n; i++) {
        const Count at = (task() * n + a) * n + i;
        const double term = v[at] * variables[(task() * BLOCK_VARIABLES + RESIDUAL) * n + i];
        if (constants[task() * constantStride + ROLE * n + i] == OWN) {
            own += term;
        } else {
            given += term;
            v[at] = 0;
        }
    }
    out[2 * task() * n + a] = own;
    out[(2 * task() + 1) * n + a] = given + own / 2;
}

// Turns V_ownᵀ·V_own into the derivatives by the lower triangle of c, and multiplies k by them.
KERNEL block_weights(Out w, Out k, In vectors, In params) {
    const Count n = columns();
    const Count a = row();
    const Count b = column();
    if (a >= n || a < b) {
        return;
    }
    const Count u = 2 * task() * n;
    const Count at = (task() * n + b) * n + a;
    double value = vectors[u + a] * vectors[u + n + b] + vectors[u + n + a] * vectors[u + b] - w[at];
    if (a == b) {
        value /= 2;
        k[at] *= params[JITTER_GAIN];
    }
    w[at] = value;
    k[at] *= value;
}

// Column j of out gets each row's part of the derivative by feature j's variance. The last two columns
// get those by the noise and by the offset.
KERNEL block_features(Out out, In w, In vectors, In constants, Count inputs, Count n, Count blocks) {
    const Count a = row();
    const Count features = columns() - 2;
    if (a >= n) {
        return;
    }
    double sum = column() == features ? w[(task() * n + a) * n + a] : vectors[2 * task() * n + a];
    if (column() < features) {
        const Count h = (task() * (TURNS + inputs + features) + TURNS + inputs + column()) * n;
        sum = 0;
        for (Count b = 0; b <= a; b++) {
            sum += w[(task() * n + b) * n + a] * constants[h + b];
        }
        sum *= constants[h + a];
    }
    out[(column() * blocks + task()) * n + a] = sum;
}

// A segment is some pairs of rows whose lag along one input falls in one cell: its input, its cell, and
// where its pairs start. A pair is its place in k. Each segment sums the derivatives by its cubic's
// four coefficients.
KERNEL spread_segments(Out out, In k, Indices segments, Count count, Indices pairs, In constants,
                       Count constantStride, In tables, Indices splines, Count n) {
    const Count s = row();
    if (s >= count) {
        return;
    }
    const Count d = segments[3 * s];
    const Count cell = segments[3 * s + 1];
    double sums[4] = {0, 0, 0, 0};
    for (Count i = segments[3 * s + 2]; i < segments[3 * s + 5]; i++) {
        const int pair = pairs[i];
        const int line = pair / int(n);
        const Count x = line / int(n) * constantStride + (TURNS + d) * n;
        const double lag = constants[x + pair % int(n)] - constants[x + line % int(n)];
        const double t = position(lag, splines[2 * d]) - double(cell);
        double term = k[pair] / cubic(tables, splines[2 * d + 1] + 4 * cell, t);
        for (double &sum : sums) {
            sum += term;
            term *= t;
        }
    }
    for (Count power = 0; power < 4; power++) {
        out[4 * s + power] = sums[power];
    }
}

// Adds up the segments of each cubic, which start at firsts[cubic], into the derivatives by the tables.
KERNEL sum_segments(Out out, In sums, Indices firsts, Count coefficients) {
    const Count at = row();
    if (at >= coefficients) {
        return;
    }
    double sum = 0;
    for (Count s = firsts[at / 4]; s < firsts[at / 4 + 1]; s++) {
        sum += sums[4 * s + at % 4];
    }
    out[at] = sum;
}
