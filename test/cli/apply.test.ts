import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { evaluate, synthesizeScene } from '../../lib/index.js';
import { readCube, writeCube, writeSpectra } from '../../lib/io/index.js';
import { scratchFolder } from '../output/scratch.js';
import { largestDifference } from '../tiling/support.js';
import { commandIn, readJson } from './support.js';

const folder = scratchFolder()();
const at = (...parts) => join(folder, ...parts);
const hyperunmix = commandIn(folder);
const mapsOf = (result) => readCube(at(result, 'abundances.img'));
const { cube, endmembers } = await synthesizeScene({
  width: 90,
  height: 70,
  bands: 40,
  endmembers: 3,
  purity: 1,
  snr: 40,
});

beforeAll(async () => {
  await writeCube(at('scene.img'), cube);
  await writeSpectra(at('library.csv'), { ...endmembers, names: ['clay', 'grass', 'roof'] });
  await hyperunmix('run scene.img -m 3 -o monday --library library.csv');
});

it.each(['512M', '1M'])("maps a result's scene again, under its names, in %s", async (memory) => {
  const { code, stderr } = await hyperunmix(`apply scene.img --model monday -o ${memory} --memory ${memory}`);
  expect([code, stderr]).toEqual([0, '']);
  const [first, again] = [await mapsOf('monday'), await mapsOf(memory)];
  expect(largestDifference(again.data, first.data)).toBeLessThan(1e-4);
  expect(again.bandNames).toEqual(first.bandNames);
  expect(readJson(at(memory, 'model.json'))).toEqual(readJson(at('monday/model.json')));
  const summary = readJson(at(memory, 'summary.json'));
  expect(summary.input.model).toBe('monday');
  expect('tiling' in summary).toBe(memory === '1M');
});

it("points to apply when a result's spectra are given as a library, if its brightness was free", async () => {
  await hyperunmix('run scene.img -m 3 -o free --brightness free --no-report');
  const { stderr } = await hyperunmix('abundances scene.img -s free/endmembers.csv -o again --no-report');
  expect(stderr).toContain('hyperunmix apply --model free');
});

it('does not write over the model that it reads', async () => {
  const { code, stderr } = await hyperunmix('apply scene.img --model monday -o monday --force');
  expect([code, stderr]).toEqual([1, expect.stringMatching(/would replace the input/)]);
});

it('takes the endmembers of a folder without a model, and says so', async () => {
  await hyperunmix('run scene.img -m 3 -o earlier --no-report');
  rmSync(at('earlier/model.json'));
  const { code, stderr } = await hyperunmix('apply scene.img --model earlier -o later --no-report');
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/has no model.json, so its endmembers were used/),
  ]);
  const scores = await evaluate(
    { abundances: await mapsOf('later') },
    { abundances: await mapsOf('earlier') },
  );
  expect(scores.rmse).toBeLessThan(0.01);
});

it('takes the suggested count with -m auto, and says so', async () => {
  const { code, stdout, stderr } = await hyperunmix('run scene.img -m auto -o counted --no-report');
  expect([code, stdout + stderr]).toEqual([0, expect.stringMatching(/suggests 3/)]);
  expect(readJson(at('counted/summary.json')).options.endmembers).toBe(3);
});
