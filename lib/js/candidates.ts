// VCA and N-FINDR. As in the core, all the runs of a search share each pass over the pixels.
import { UnmixError } from '../internal/errors.js';
import { columnOf, columnsOf, dot, fromColumns, type Matrix, norm, orthonormalize, zeros } from './matrix.js';
import type { Problem } from './problem.js';
import { type Scene, seededRandom } from './scene.js';
import { requireFullRank, viewsOf } from './subspace.js';
import { project, tilePixels, tilesOf } from './unrolled.js';

const mostSweeps = 10;
/** A start that is so many times brighter or darker than the scene is in other units. */
const mostLevelRatio = 5;

class Search {
  /** The pixels that each run has chosen. */
  readonly runs: number[][];
  private readonly tiles: Matrix[];

  constructor(
    private readonly view: Matrix,
    runs: number,
    private readonly random: () => number,
  ) {
    this.runs = Array.from({ length: runs }, () => []);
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

export interface SearchOptions {
  endmembers: number;
  seed: number;
  candidateRuns: number;
  startsFromVca: boolean;
  /** The caller's own, like the columns of X. */
  candidates?: Matrix;
  start?: Matrix;
}

const scaled = (spectra: Float64Array[], factor: number): Float64Array[] =>
  spectra.map((spectrum) => spectrum.map((value) => value * factor));

/** Endmembers cannot be negative. */
const clipped = (spectrum: Float64Array): Float64Array => spectrum.map((value) => Math.max(value, 0));

function ownSpectra(given: Matrix, what: string): Float64Array[] {
  const spectra = columnsOf(given).map(clipped);
  if (spectra.every((spectrum) => norm(spectrum) > 0)) return spectra;
  throw new UnmixError('INVALID_SPECTRA', `Every ${what} must be positive in one of the bands in use`);
}

function ownStart(start: Matrix): Float64Array[] {
  const level = (2 * Math.max(...columnsOf(start).map(norm))) / Math.sqrt(start.rows);
  const isForeign = level > mostLevelRatio || level < 1 / mostLevelRatio;
  return scaled(ownSpectra(start, 'spectrum of the start'), isForeign ? 1 / level : 1);
}

/** For each vertex, the candidate nearest in angle, the closest pairs first. */
function matched(vertices: Float64Array[], candidates: Float64Array[]): number[] {
  const pairs = vertices.flatMap((a, vertex) =>
    candidates.map((b, candidate) => ({ vertex, candidate, cosine: dot(a, b) / norm(a) / norm(b) })),
  );
  const start = vertices.map(() => -1);
  for (const { vertex, candidate } of pairs.sort((a, b) => b.cosine - a.cosine)) {
    if (start[vertex] < 0 && !start.includes(candidate)) start[vertex] = candidate;
  }
  return start;
}

/** The place of `spectrum` among the candidates, which it joins if it is not there. */
function placeAmong(candidates: Float64Array[], spectrum: Float64Array): number {
  const place = candidates.findIndex((other) => norm(other.map((value, b) => value - spectrum[b])) < 1e-9);
  return place < 0 ? candidates.push(spectrum) - 1 : place;
}

/** Φ without duplicates or negative values, and by default a start at N-FINDR's largest simplex. */
export function findCandidates(
  scene: Scene,
  options: SearchOptions,
): Pick<Problem, 'candidates' | 'start'> & { noiseVariance: number } {
  const { endmembers, candidateRuns } = options;
  const uniform = seededRandom(options.seed);
  const random = (): number => uniform() - 0.5;
  const { affine, forVca, noiseVariance } = viewsOf(scene, endmembers, random);
  const runs = [
    ...new Search(affine, candidateRuns, random).grow().inflate().runs,
    ...new Search(forVca, candidateRuns, random).grow().runs,
  ];
  const spectraAt = (pixels: number[]): Float64Array[] => pixels.map((p) => columnOf(scene.pixels, p));
  const first = runs[options.startsFromVca ? candidateRuns : 0];
  const found = spectraAt([...new Set([...first, ...runs.flat()])]);
  requireFullRank(found, endmembers);

  const given = options.start && ownStart(options.start);
  let candidates = found.map(clipped);
  let start = first.map((_, place) => place);
  if (options.candidates) {
    const own = ownSpectra(options.candidates, 'candidate');
    const vertices = given ?? spectraAt(first);
    start = matched(vertices, own);
    // A library is often in other units than the cube.
    const level = (spectra: Float64Array[]): number => Math.hypot(...spectra.map(norm));
    candidates = scaled(own, level(vertices) / level(start.map((place) => own[place])));
  } else if (start.some((place) => norm(candidates[place]) === 0)) {
    throw new UnmixError(
      'INVALID_CUBE',
      "One of the scene's most distinct pixels has no positive value. If it is fill, set noData",
    );
  }
  if (given) start = given.map((spectrum) => placeAmong(candidates, spectrum));
  return { candidates: fromColumns(candidates), start, noiseVariance };
}
