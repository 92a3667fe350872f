import { inPairs } from '../../internal/event-loop.js';
import { MiB } from '../limits.js';
import type { Patch } from './grid.js';
import { product } from './samples.js';
import { type ByteSource, lanesFor } from './source.js';

/** A stretch of bytes at `position` in the array and at `at` in the dense copy of a part of it. */
interface Run {
  position: number;
  at: number;
  length: number;
}

const LONGEST_RUN = 8 * MiB;
const LONGEST_BATCH = 2 * MiB;
/** Reading through a gap of this size costs about as much as one more system call. */
const WIDEST_GAP = 64 * 1024;

/** The runs that make up a part of an array, in rising order. */
export function* runsOf(shape: number[], start: number[], count: number[], width: number): Generator<Run> {
  const strides = shape.map((_, axis) => product(shape.slice(axis + 1)) * width);
  const runAxis = Math.max(
    0,
    count.findLastIndex((size, axis) => size < shape[axis]),
  );
  const length = count[runAxis] * strides[runAxis];
  const first = start.reduce((sum, index, axis) => sum + index * strides[axis], 0);
  const runs = product(count.slice(0, runAxis));
  for (let run = 0; run < runs; run++) {
    let position = first;
    for (let axis = runAxis - 1, rest = run; axis >= 0; axis--) {
      position += (rest % count[axis]) * strides[axis];
      rest = Math.floor(rest / count[axis]);
    }
    for (let done = 0; done < length; done += LONGEST_RUN) {
      yield {
        position: position + done,
        at: run * length + done,
        length: Math.min(LONGEST_RUN, length - done),
      };
    }
  }
}

function* batchesOf(runs: Iterable<Run>): Generator<Run[]> {
  let batch: Run[] = [];
  let end = 0;
  for (const run of runs) {
    const far = run.position - end > WIDEST_GAP || batch.length >= 16_384;
    end = run.position + run.length;
    if (batch.length > 0 && (far || end - batch[0].position > LONGEST_BATCH)) {
      yield batch;
      batch = [];
    }
    batch.push(run);
  }
  if (batch.length > 0) yield batch;
}

/** Reads a patch of an array that lies at `offset` without gaps. Needs no addon, and takes any source. */
export async function readRuns(
  source: ByteSource,
  offset: number,
  shape: number[],
  width: number,
  { start, size, bytes }: Patch,
): Promise<void> {
  const spare: Buffer[] = [];
  await inPairs(
    batchesOf(runsOf(shape, start, size, width)),
    async (batch) => {
      const [first, last] = [batch[0], batch[batch.length - 1]];
      const target = bytes.subarray(first.at, last.at + last.length);
      if (first === last) return source.read(target, offset + first.position);
      const span = spare.pop() ?? Buffer.allocUnsafeSlow(LONGEST_BATCH);
      await source.read(
        span.subarray(0, last.position + last.length - first.position),
        offset + first.position,
      );
      for (const { position, at, length } of batch) {
        span.copy(target, at - first.at, position - first.position, position - first.position + length);
      }
      spare.push(span);
    },
    lanesFor(source.path),
  );
}
