// A raster that several processes write, each its own windows.
import { constants, type FileHandle, open } from 'node:fs/promises';
import { messageOf, UnmixError } from '../../internal/errors.js';
import { boxOf, denseView, type Extent, type Order, orders, volume } from '../../internal/geometry.js';
import { writeAt } from '../../internal/staged-file.js';
import type { Cube, SampleType, Window } from '../../internal/types.js';
import { bytesOf } from '../bytes/samples.js';
import { damaged } from '../faults.js';
import { ArrayWriter, type WritableFile } from './array-writer.js';
import type { OutputDescription, Plan } from './plan.js';

/** Where the samples lie in a file. Plain JSON. */
export interface RasterLayout {
  size: Extent;
  sampleType: SampleType;
  order: Order;
  /** The first byte of the samples, and the one after their last. */
  start: number;
  end: number;
  fileBytes: number;
}

export function rasterLayoutOf({ order, before, after }: Plan, description: OutputDescription): RasterLayout {
  const { width, height, bands, sampleType } = description;
  const start = before?.length ?? 0;
  const end = start + volume(description) * bytesOf(sampleType);
  return {
    size: { width, height, bands },
    sampleType,
    order,
    start,
    end,
    fileBytes: end + (after?.length ?? 0),
  };
}

export class SharedRaster {
  constructor(
    readonly path: string,
    readonly layout: RasterLayout,
  ) {}

  /** Keeps what the file holds, so that doing it again, however late, undoes nobody's windows. */
  create(): Promise<void> {
    return this.withHandle(constants.O_CREAT, (handle) => handle.truncate(this.layout.fileBytes));
  }

  /** `cube` holds the window's pixels in every band. */
  write(window: Window, cube: Cube, signal?: AbortSignal): Promise<void> {
    const { layout } = this;
    const box = boxOf(window, cube.bands);
    const samples = denseView(cube.data, box.size, orders[cube.interleave ?? 'bip']);
    const description = { ...layout.size, sampleType: layout.sampleType };
    return this.change((file) => new ArrayWriter(file, layout, description, signal).write(box, samples));
  }

  /** Writes what the format has around the samples. */
  finish({ before, after }: Plan): Promise<void> {
    return this.change(async (file) => {
      if (before) await file.write(before, 0);
      if (after) await file.write(after, this.layout.end);
    });
  }

  /** Returns once the change is on disk. A file that was lost or cut is not made anew: its gaps would read as zeros. */
  private change(work: (file: WritableFile) => Promise<void>): Promise<void> {
    const { path, layout } = this;
    return this.withHandle(0, async (handle) => {
      const { size } = await handle.stat();
      if (size !== layout.fileBytes) throw damaged(path, `it has ${size} bytes, not ${layout.fileBytes}`);
      await work({ path, write: (bytes, position) => writeAt(handle, bytes, position) });
      await handle.datasync();
    });
  }

  private async withHandle(flags: number, work: (handle: FileHandle) => Promise<void>): Promise<void> {
    try {
      // Were it open for reading too, an NFS client would fetch whole pages, and send back others' bytes with its own.
      const handle = await open(this.path, constants.O_WRONLY | flags);
      await work(handle).finally(() => handle.close());
    } catch (cause) {
      if (cause instanceof UnmixError) throw cause;
      throw new UnmixError('OUTPUT_UNWRITABLE', `Cannot write ${this.path}: ${messageOf(cause)}`, { cause });
    }
  }
}
