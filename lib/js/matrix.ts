/** Column-major, so that a pixel's spectrum is contiguous and every matrix has the shape it has in the paper. */
export interface Matrix {
  rows: number;
  columns: number;
  data: Float64Array;
}

export const zeros = (rows: number, columns: number): Matrix => ({
  rows,
  columns,
  data: new Float64Array(rows * columns),
});

export const copyOf = (matrix: Matrix): Matrix => ({ ...matrix, data: matrix.data.slice() });

export const columnOf = ({ rows, data }: Matrix, column: number): Float64Array =>
  data.subarray(column * rows, (column + 1) * rows);

export function fromColumns(columns: readonly ArrayLike<number>[]): Matrix {
  const matrix = zeros(columns[0].length, columns.length);
  for (const [index, column] of columns.entries()) matrix.data.set(column, index * matrix.rows);
  return matrix;
}

export const columnsOf = (matrix: Matrix): Float64Array[] =>
  Array.from({ length: matrix.columns }, (_, column) => columnOf(matrix, column));

export function transpose({ rows, columns, data }: Matrix): Matrix {
  const result = zeros(columns, rows);
  for (let j = 0; j < columns; j++) {
    for (let i = 0; i < rows; i++) result.data[i * columns + j] = data[j * rows + i];
  }
  return result;
}

export function dot(left: Float64Array, right: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < left.length; i++) sum += left[i] * right[i];
  return sum;
}

export const norm = (vector: Float64Array): number => Math.sqrt(dot(vector, vector));

/** left · right */
export function times(left: Matrix, right: Matrix): Matrix {
  return transposeTimes(transpose(left), right);
}

/** leftᵀ · right */
export function transposeTimes(left: Matrix, right: Matrix): Matrix {
  const { rows: depth, columns: rows, data: a } = left;
  const { columns, data: b } = right;
  const data = new Float64Array(rows * columns);
  for (let j = 0; j < columns; j++) {
    for (let i = 0; i < rows; i++) {
      let sum = 0;
      for (let k = 0, atA = i * depth, atB = j * depth; k < depth; k++) sum += a[atA + k] * b[atB + k];
      data[j * rows + i] = sum;
    }
  }
  return { rows, columns, data };
}

/** first · rest[0] · rest[1] ⋯ */
export const chain = (first: Matrix, rest: readonly Matrix[]): Matrix => rest.reduce(times, first);

/** Gram-Schmidt, twice over. A vector that adds no direction is dropped. */
export function orthonormalize(vectors: readonly Float64Array[], resolution = 1e-12): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const vector of vectors) {
    const rest = vector.slice();
    for (const axis of [...basis, ...basis]) {
      const along = dot(axis, rest);
      for (let i = 0; i < rest.length; i++) rest[i] -= along * axis[i];
    }
    const length = norm(rest);
    if (length > resolution * norm(vector)) basis.push(rest.map((value) => value / length));
  }
  return basis;
}
