// VCA and N-FINDR. As in the core, all the runs of a search share each pass over the pixels.
import { columnOf, dot, fromColumns, type Matrix, orthonormalize, zeros } from './matrix.js';
import { conventions, type Problem } from './problem.js';
import { viewsOf } from './subspace.js';
import { project, tilePixels, tilesOf } from './unrolled.js';

const mostSweeps = 10;

/** Uniform around zero (Park and Miller). */
function seededRandom(): () => number {
  let state = 12345;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647 - 0.5;
  };
}

class Search {
  /** The pixels that each run has chosen. */
  readonly runs: number[][] = Array.from({ length: conventions.candidateRuns }, () => []);
  private readonly tiles: Matrix[];

  constructor(
    private readonly view: Matrix,
    private readonly random: () => number,
  ) {
    this.tiles = tilesOf(view);
  }

  /** VCA: each vertex is the extreme along a random direction normal to those before it. */
  grow(): this {
    for (let vertex = 0; vertex < this.view.rows; vertex++) {
      const found = this.farthest(this.runs.map((run) => this.normalTo(run)));
      for (const [index, run] of this.runs.entries()) run.push(found[index]);
    }
    return this;
  }

  /** N-FINDR: each vertex in turn moves to the pixel that makes the simplex largest. */
  inflate(): this {
    const size = this.view.rows;
    const stepsSinceMove = new Map(this.runs.map((run) => [run, 0]));
    for (let step = 0; step < mostSweeps * size && stepsSinceMove.size > 0; step++) {
      const vertex = step % size;
      const moving = [...stepsSinceMove];
      const found = this.farthest(moving.map(([run]) => this.normalTo(run.toSpliced(vertex, 1))));
      for (const [index, [run, steps]] of moving.entries()) {
        stepsSinceMove.set(run, run[vertex] === found[index] ? steps + 1 : 1);
        run[vertex] = found[index];
        if (stepsSinceMove.get(run) === size) stepsSinceMove.delete(run);
      }
    }
    this.runs.sort((a, b) => this.volumeOf(b) - this.volumeOf(a));
    return this;
  }

  private verticesOf(run: number[]): Float64Array[] {
    return run.map((pixel) => columnOf(this.view, pixel));
  }

  private volumeOf(run: number[]): number {
    const vertices = this.verticesOf(run);
    return orthonormalize(vertices).reduce((volume, axis, index) => volume * dot(axis, vertices[index]), 1);
  }

  private normalTo(run: number[]): Float64Array {
    const basis = orthonormalize([
      ...this.verticesOf(run),
      new Float64Array(this.view.rows).map(this.random),
    ]);
    return basis[basis.length - 1];
  }

  private farthest(normals: Float64Array[]): number[] {
    const directions = fromColumns(normals);
    const count = normals.length;
    const heights = zeros(count, tilePixels);
    const best = new Float64Array(count);
    const pixels = normals.map(() => 0);
    for (const [index, tile] of this.tiles.entries()) {
      project(directions, tile, heights);
      for (let run = 0; run < count; run++) {
        let highest = best[run];
        for (let p = 0; p < tile.columns; p++) {
          const height = Math.abs(heights.data[p * count + run]);
          if (height > highest) {
            highest = height;
            pixels[run] = index * tilePixels + p;
          }
        }
        best[run] = highest;
      }
    }
    return pixels;
  }
}

/** Φ without duplicates or negative values, starting from N-FINDR's largest simplex. */
export function findCandidates(pixels: Matrix, endmembers: number): Pick<Problem, 'candidates' | 'start'> {
  const random = seededRandom();
  const { affine, forVca } = viewsOf(pixels, endmembers, random);
  const runs = [
    ...new Search(affine, random).grow().inflate().runs,
    ...new Search(forVca, random).grow().runs,
  ];
  const distinct = [...new Set(runs.flat())];
  return {
    candidates: fromColumns(
      distinct.map((pixel) => columnOf(pixels, pixel).map((value) => Math.max(value, 0))),
    ),
    start: runs[0].map((pixel) => distinct.indexOf(pixel)),
  };
}
