import { synthesizeScene, UnmixError, type UnmixResult, unmix } from 'hyperunmix';
import { type ReadOptions, readCube, writeCube } from 'hyperunmix/io';
import { openQueue, type SceneQueue } from 'hyperunmix/queue';

// @ts-expect-error The types are real, not `any`.
export const wrong: [ReadOptions, SceneQueue] = [{ signal: 1 }, 1];

async function main(): Promise<void> {
  const { cube } = await synthesizeScene({ width: 40, height: 30, bands: 24, endmembers: 3 });
  await writeCube('scene.tif', {
    ...cube,
    georeference: { transform: [5e5, 30, 0, 4e6, 0, -30], epsg: 2056 },
  });
  const result: UnmixResult = await unmix(await readCube('scene.tif'), { endmembers: 3 });
  console.log(result.endmembers.count, UnmixError.name, typeof openQueue);
}

main();
