import { throwIfAborted, UnmixError } from '../../internal/errors.js';
import { inPairs } from '../../internal/event-loop.js';
import {
  type Box,
  copySamples,
  denseView,
  inOrder,
  movedTo,
  type Order,
  piecesOf,
  type View,
  volume,
} from '../../internal/geometry.js';
import type { Cube, SampleArray } from '../../internal/types.js';
import { runsOf } from '../bytes/runs.js';
import { allocateSamples, bytesOf, sampleTypeOf } from '../bytes/samples.js';
import type { OutputDescription } from './plan.js';

export interface WritableFile {
  readonly path: string;
  write(bytes: Uint8Array, position: number): Promise<void>;
}

export function checkAttached(path: string, { data }: View): void {
  if (data.length > 0) return;
  throw new UnmixError('BUFFER_DETACHED', `The samples for ${path} were transferred while being written`);
}

/** Writes boxes of the array that lies in a file from the byte `start` on. */
export class ArrayWriter {
  constructor(
    private readonly file: WritableFile,
    private readonly place: { order: Order; start: number },
    private readonly description: OutputDescription,
    private readonly signal?: AbortSignal,
  ) {}

  async write(box: Box, given: View, mask?: Cube['mask']): Promise<void> {
    const { order, start } = this.place;
    const shape = inOrder(this.description, order);
    const width = bytesOf(this.description.sampleType);
    for (const piece of piecesOf(box, order)) {
      throwIfAborted(this.signal);
      const { buffer } = await this.samplesOf(piece, box, given, mask);
      const runs = runsOf(shape, inOrder(piece.start, order), inOrder(piece.size, order), width);
      await inPairs(runs, ({ position, at, length }) =>
        this.file.write(new Uint8Array(buffer, at, length), start + position),
      );
    }
  }

  /** A piece of the cube as the file stores it: in its order and type, and with no-data where the mask says. */
  private async samplesOf(piece: Box, box: Box, given: View, mask?: Cube['mask']): Promise<SampleArray> {
    const { path } = this.file;
    const { order } = this.place;
    const { sampleType, noData = Number.NaN } = this.description;
    const givenType = sampleTypeOf(given.data) ?? sampleType;
    const view = denseView(allocateSamples(path, givenType, volume(piece.size)), piece.size, order);
    await copySamples(movedTo(given, box.start, piece.start), view, piece.size);
    checkAttached(path, given);
    const data = givenType === sampleType ? view.data : allocateSamples(path, sampleType, view.data.length);
    if (data !== view.data) data.set(view.data);
    if (!mask) return data;
    const { strides } = view;
    const first =
      (piece.start.height - box.start.height) * box.size.width + piece.start.width - box.start.width;
    for (let y = 0; y < piece.size.height; y++) {
      for (let x = 0; x < piece.size.width; x++) {
        if (mask[first + y * box.size.width + x]) continue;
        for (let band = 0; band < piece.size.bands; band++) {
          data[y * strides.height + x * strides.width + band * strides.bands] = noData;
        }
      }
    }
    return data;
  }
}
