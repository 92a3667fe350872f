import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Cube } from 'hyperunmix';

/** Runs `action` with a temporary folder in which the file `pixels` holds the cube's samples. */
export async function withCubeOnDisk<Value>(
  cube: Cube,
  action: (folder: string) => Promise<Value>,
): Promise<Value> {
  const folder = mkdtempSync(join(tmpdir(), 'hyperunmix-bench-'));
  try {
    // Flushed, so that the system does not write it out in the middle of a measurement.
    writeFileSync(join(folder, 'pixels'), cube.data, { flush: true });
    return await action(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
