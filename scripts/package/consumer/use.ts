import { type Georeference, synthesizeScene, UnmixError, type UnmixResult, unmix } from 'hyperunmix';
import { type ReadOptions, readCube, writeCube } from 'hyperunmix/io';
import { openQueue, type SceneQueue } from 'hyperunmix/queue';

// @ts-expect-error The types are real, not `any`.
export const wrong: [ReadOptions, SceneQueue] = [{ signal: 1 }, 1];

async function main(): Promise<void> {
  const { cube } = await synthesizeScene({ width: 40, height: 30, bands: 24, endmembers: 3 });
  const georeference: Georeference = { transform: [26e5, 30, 0, 12e5, 0, -30], epsg: 2056 };
  await writeCube('scene.tif', { ...cube, georeference }, { force: true });
  const result: UnmixResult = await unmix(await readCube('scene.tif'), { endmembers: 3 });
  console.log(result.endmembers.count, UnmixError.name, typeof openQueue);
}

main();
