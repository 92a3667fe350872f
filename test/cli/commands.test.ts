import { copyFileSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { evaluate, synthesizeScene } from '../../lib/index.js';
import { readCube, readSpectra, writeCube } from '../../lib/io/index.js';
import { scratchFolder } from '../output/scratch.js';
import { describeShared, sharedPath } from '../support/shared.js';
import { commandIn, readJson } from './support.js';

const scratch = scratchFolder();
const folder = scratch();
const at = (...parts) => join(folder, ...parts);
const hyperunmix = commandIn(folder);
const json = async (line, ...rest) => JSON.parse((await hyperunmix(line, ...rest, '--json')).stdout);

describe('help', () => {
  it('has an example for every command', async () => {
    const { code, stdout } = await hyperunmix('--help');
    const commands = stdout.match(/(?<=^ {2})(?!help|hyperunmix)[a-z]+/gm);
    expect(code).toBe(0);
    expect(commands).toEqual(
      expect.arrayContaining(['run', 'abundances', 'info', 'evaluate', 'synth', 'demo']),
    );
    for (const command of commands) {
      expect((await hyperunmix(`${command} --help`)).stdout).toMatch(
        new RegExp(`Examples?:\n  hyperunmix ${command}`),
      );
    }
  });

  it('treats no command and an unknown one as wrong usage', async () => {
    expect((await hyperunmix('')).code).toBe(2);
    expect(await hyperunmix('rnu')).toMatchObject({ code: 2, stderr: expect.stringContaining('run?') });
  });
});

describe('info', () => {
  it('describes a scene, and a header alone', async () => {
    const data = Int16Array.from([1, 2, 3, 0, 0, 0, -9, 2, 3, 4, 5, 6]);
    const georeference = { epsg: 32632, transform: [500_000, 2, 0, 5_300_000, 0, -3] };
    const description = { wavelengths: [450, 550, 650], noData: -9, badBands: [2], georeference };
    await writeCube(at('small.hdr'), { data, width: 4, height: 1, bands: 3, ...description });
    const text = (await hyperunmix('info small.hdr')).stdout.replace(/ +/g, ' ');
    for (const fact of [
      'Size 4 × 1 pixels of 3 bands',
      'Samples int16, bip',
      'Wavelengths 450 to 650 nm',
      'Bad bands 2 (1 band',
      'EPSG:32632',
      'Pixel size 2 × 3',
      'Valid pixels 2 of 4 (50.0%)',
    ]) {
      expect(text).toContain(fact);
    }
    expect(await json('info small.hdr')).toMatchObject({ width: 4, pixelsLeftOut: { invalid: 1, empty: 1 } });

    copyFileSync(at('small.hdr'), at('alone.hdr'));
    expect(await hyperunmix('info alone.hdr')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('missing'),
    });
  });

  it('says so when no pixel is valid', async () => {
    await writeCube(at('void.npy'), { data: new Float32Array(24), width: 2, height: 3, bands: 4 });
    expect((await hyperunmix('info void.npy')).stdout).toMatch(/Valid pixels +0 of 6/);
  });
});

describe('synth and evaluate', () => {
  it('write a truth, and score a result against it as the API does', async () => {
    const made = await synthesizeScene({
      width: 40,
      height: 24,
      bands: 30,
      endmembers: 3,
      snr: null,
      seed: 2,
    });
    await hyperunmix('synth -o truth -m 3 --size 40x24 --bands 30 --snr none --seed 2');
    expect((await readCube(at('truth/scene.hdr'))).data).toEqual(made.cube.data);
    expect((await hyperunmix('info truth/endmembers.csv')).stdout).toContain(
      `2  ${made.endmembers.names[2]}`,
    );

    await hyperunmix('run truth/scene.hdr -m 3 -o found --no-report');
    const endmembers = await readSpectra(at('found/endmembers.csv'));
    const abundances = await readCube(at('found/abundances.hdr'));
    const { sad, rmse } = await evaluate({ endmembers, abundances }, made, { scaling: 'peak' });
    expect(await json('evaluate found truth --scaling peak')).toMatchObject({ sad, rmse });
    const apart = 'evaluate found truth/endmembers.csv --scaling peak';
    expect(await json(`${apart} --reference-abundances truth/abundances.hdr`)).toMatchObject({ sad, rmse });
    expect((await hyperunmix(apart)).stdout).toMatch(new RegExp(`Overall +${sad.toFixed(4)}.*No RMSE`, 's'));
    expect(await json('evaluate truth/abundances.img truth')).toMatchObject({ rmse: 0 });
  });
});

describe('demo', () => {
  it('comes close, and leaves nothing behind', async () => {
    const empty = scratch();
    const { code, stdout } = await commandIn(empty, { TMPDIR: empty })('demo');
    expect(code).toBe(0);
    expect(Number(stdout.match(/Overall +([\d.]+)/)[1])).toBeLessThan(0.05);
    expect(readdirSync(empty)).toEqual([]);
  });

  it('keeps its report with -o', async () => {
    expect((await hyperunmix('demo -o kept')).stdout).toContain(join('kept', 'result', 'report.html'));
    expect(existsSync(at('kept/result/report.html'))).toBe(true);
  });
});

describeShared('the command line on public scenes', () => {
  it.each(['samson_1.mat', 'samson_1.img.hdr'])('finds the materials of %s', async (name) => {
    await hyperunmix(`run -m 3 -o ${name}.out`, sharedPath('data/samson', name));
    const { sad } = await json(`evaluate ${name}.out --scaling peak`, sharedPath('data/samson/end3.mat'));
    expect(sad).toBeLessThan(0.0512);
  });

  it("measures the areas of HySU's targets", async () => {
    const [scene, library] = ['Large.tif', 'DLR_HySU_HS_library_ASCII.txt'].map((name) =>
      sharedPath('data/hysu', name),
    );
    await hyperunmix('abundances -o hysu --spectra-select 0-4,6', scene, '-s', library);
    const { cover, scene: counts } = readJson(at('hysu/summary.json'));
    const areas = cover.slice(0, 5).map((share) => (share * counts.pixelsUsed).toFixed(2));
    expect(areas).toEqual(['19.29', '17.62', '18.73', '19.25', '20.50']);
  });
});
