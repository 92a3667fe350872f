import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { estimateAbundances, evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { readCube, readSpectra, writeCube, writeSpectra } from '../../lib/io/index.js';
import { scratchFolder } from '../output/scratch.js';
import { commandIn, entry, readJson } from './support.js';

const folder = scratchFolder()();
const at = (...parts) => join(folder, ...parts);
const hyperunmix = commandIn(folder);
const georeference = { epsg: 32632, transform: [500_000, 2, 0, 5_300_000, 0, -2] };
const names = ['=1+1', 'clay, wet', '<b>grass'];
const made = synthesizeScene({ width: 48, height: 32, bands: 40, endmembers: 3, purity: 1, snr: 40 });

beforeAll(async () => {
  const { cube, endmembers } = await made;
  cube.data.fill(Number.NaN, 0, 40);
  await writeCube(at('scene.tif'), { ...cube, georeference });
  await writeCube(at('scene.npy'), cube);
  await writeSpectra(at('library.csv'), { ...endmembers, names });
  await writeSpectra(at('short.csv'), { data: new Float32Array(10).fill(1), count: 2, bands: 5 });
});

describe('run', () => {
  it("writes the API's result in the scene's format, where the scene lies", async () => {
    const { code, stdout, stderr } = await hyperunmix(
      'run scene.tif -m 3 -o plain --seed 4 --no-refine --mu-max 50',
    );
    expect([code, stderr]).toEqual([0, '']);
    const expected = await unmix(await readCube(at('scene.tif')), {
      endmembers: 3,
      seed: 4,
      refine: false,
      muMax: 50,
    });
    const abundances = await readCube(at('plain/abundances.tif'));
    expect(abundances.data).toEqual(expected.abundances.data);
    expect(abundances.data[0]).toBeNaN();
    expect(abundances.georeference).toMatchObject(georeference);
    expect((await readCube(at('plain/residual.tif'))).data).toEqual(expected.residual);
    expect((await readCube(at('plain/brightness.tif'))).data).toEqual(expected.brightness);
    expect([...(await readSpectra(at('plain/endmembers.csv'))).data]).toEqual([...expected.endmembers.data]);

    const summary = readJson(at('plain/summary.json'));
    expect(summary).toMatchObject({
      formatVersion: 1,
      cover: expected.summary.cover,
      input: { path: 'scene.tif' },
    });
    expect(summary.files).toEqual(readdirSync(at('plain')));
    expect(stdout).toMatch(/Left out 1 pixel\..*Material 3 +\d+\.\d%.*plain.report\.html/s);
  });

  it('prints only the summary with --json, and replaces a result only with --force', async () => {
    const first = await hyperunmix('run scene.npy -m 3 -o twice --json --precision double');
    expect(JSON.parse(first.stdout)).toEqual(readJson(at('twice/summary.json')));
    expect(readFileSync(at('twice/abundances.npy'), 'latin1')).toMatch(/'<f8'.*\(32, 48, 3\)/);
    expect(readFileSync(at('twice/endmembers.npy'), 'latin1')).toContain('(3, 40)');

    const again = 'run scene.npy -m 3 -o twice --format mat --no-report';
    expect(await hyperunmix(again)).toMatchObject({ code: 1, stderr: expect.stringContaining('--force') });
    expect((await hyperunmix(again, '--force')).code).toBe(0);
    expect(readdirSync(at('twice')).join(' ')).toBe(
      'abundances.mat brightness.mat endmembers.csv endmembers.mat model.json residual.mat summary.json',
    );
  });

  it('narrows what it reads, and names the materials from a library', async () => {
    const flags = '--window 8,4,40,28 --bands 2-39 --exclude-wavelengths 1300-1400 --library library.csv';
    expect((await hyperunmix(`run scene.tif -m 3 -o named ${flags}`)).code).toBe(0);
    const { materials, scene } = readJson(at('named/summary.json'));
    expect(scene).toMatchObject({ width: 40, height: 28, bands: 38, bandsLeftOut: [15, 16] });
    expect(materials.map(({ match }) => match.index).sort()).toEqual([0, 1, 2]);
    const found = materials.map(({ match }) => names[match.index]);
    const abundances = await readCube(at('named/abundances.tif'));
    expect(abundances.bandNames).toEqual(found);
    expect(abundances.georeference.transform).toEqual([500_016, 2, 0, 5_299_992, 0, -2]);
    expect((await readSpectra(at('named/endmembers.csv'))).names).toEqual(found);
    expect(readFileSync(at('named/endmembers.csv'), 'utf8')).not.toMatch(/,"?=/);
  });

  it('says what a format cannot hold', async () => {
    const { cube } = await made;
    await writeCube(at('greenland.tif'), { ...cube, georeference: { ...georeference, epsg: 2218 } });
    const lossy = await hyperunmix('run greenland.tif -m 3 -o greenland --format envi');
    expect(lossy.stderr).toMatch(/^warning: greenland.abundances\.\w+ .*EPSG:2218/m);

    await writeCube(at('sheared.tif'), { ...cube, georeference: { transform: [0, 2, 1, 0, 0, -2] } });
    const refused = await hyperunmix('run sheared.tif -m 3 -o sheared --format envi');
    expect(refused.stderr).toMatch(/^error: .*sheared.abundances/);
    expect(existsSync(at('sheared'))).toBe(false);
  });

  it('marks names that the library matches poorly', async () => {
    const { stderr } = await hyperunmix(
      'run scene.tif -m 3 -o poor --library library.csv --library-select 2',
    );
    const found = readJson(at('poor/summary.json')).materials.map(({ name }) => name);
    expect(found.sort()).toEqual(['<b>grass', '<b>grass?', '<b>grass? (2)']);
    expect(stderr).toMatch(/^warning: .*may not hold this material/m);
  });

  it('suggests a count instead of guessing one', async () => {
    const { code, stdout, stderr } = await hyperunmix('run scene.tif -o unasked');
    expect([code, stdout, existsSync(at('unasked'))]).toEqual([2, '', false]);
    expect(stderr).toMatch(/^ +3 .*← suggested$.*noise.*suggests -m 3\.\n$/ms);
  });

  it('suggests for the mixing given, as -m auto does', async () => {
    const mixing = '--mixing hapke --incidence 45';
    const curveWith = async (flags) =>
      JSON.parse((await hyperunmix(`run scene.tif --json ${flags}`)).stdout).curve;
    await hyperunmix(`run scene.tif -m auto -o intimate ${mixing}`);
    const curve = await curveWith(mixing);
    expect(curve).toEqual(readJson(at('intimate', 'summary.json')).count.curve);
    expect(curve).not.toEqual(await curveWith(''));
    expect((await hyperunmix('run scene.tif --incidence 45')).stderr).toMatch(
      /--incidence is for Hapke mixing only/,
    );
    expect((await hyperunmix('run scene.tif --mixing hapke --incidence 95')).stderr).toMatch(
      /Expected --incidence to be/,
    );
  });

  it('suggests from a sample when the scene exceeds --memory', async () => {
    const { cube } = await synthesizeScene({ width: 256, height: 160, bands: 12, endmembers: 3, snr: 40 });
    await writeCube(at('large.npy'), cube);
    const { suggested, scene } = JSON.parse((await hyperunmix('run large.npy --memory 1M --json')).stdout);
    expect(suggested).toBe(3);
    expect(scene.pixelsUsed).toBeLessThan(320 * 256);
  });

  it.each([
    [
      '--brightness fixed --tv-weight 0.5 --noise auto --no-robust',
      { brightness: 'fixed', tvWeight: 0.5, robust: false },
    ],
    [
      '--method l12-rnmf --start nfindr --beta 2 --delta 9 --max-iterations 5',
      { start: 'nfindr', beta: 2, delta: 9, maxIterations: 5 },
    ],
    ['--candidates library.csv --no-refine', { candidates: 3, refine: false }],
  ])('passes on %s', async (flags, options) => {
    const { stdout } = await hyperunmix(`run scene.tif -m 3 -o options --force --no-report --json ${flags}`);
    expect(JSON.parse(stdout).options).toMatchObject(options);
  });

  it('streams tiles when the scene exceeds --memory', async () => {
    const { stdout } = await hyperunmix('run scene.npy -m 3 -o tiled --memory 100K');
    expect(stdout).toMatch(/solved in \d+ tiles/);
    const abundances = await readCube(at('tiled/abundances.npy'));
    expect((await evaluate({ abundances }, await made)).rmse).toBeLessThan(0.05);
    expect(existsSync(at('tiled/report.html'))).toBe(true);
  });

  it.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('leaves nothing after %s', async (signal, expected) => {
    const words =
      `run scene.tif -m 3 -o ${signal} --no-refine --max-iterations 1000000 --tolerance 0 --threads 1`.split(
        ' ',
      );
    const child = spawn(process.execPath, [entry, ...words], { cwd: folder });
    const stderr = child.stderr.toArray();
    try {
      await vi.waitFor(() => expect(readdirSync(at(signal))).toHaveLength(1), { timeout: 30_000 });
    } finally {
      child.kill(signal as NodeJS.Signals);
    }
    expect((await once(child, 'exit'))[0]).toBe(expected);
    expect(String(await stderr)).toBe('Stopped.\n');
    expect(existsSync(at(signal))).toBe(false);
  });
});

describe('abundances', () => {
  it('maps the spectra selected', async () => {
    const line = 'abundances scene.tif -s library.csv -o known --method nnls --spectra-select <b>grass,0';
    expect((await hyperunmix(line)).code).toBe(0);
    const spectra = await readSpectra(at('known/endmembers.csv'));
    expect(spectra.names).toEqual([names[2], names[0]]);
    expect([...spectra.data.subarray(40)]).toEqual([...(await made).endmembers.data.subarray(0, 40)]);
    const expected = await estimateAbundances(await readCube(at('scene.tif')), spectra, { method: 'nnls' });
    expect((await readCube(at('known/abundances.tif'))).data).toEqual(expected.abundances.data);
  });
});

describe('a mistake', () => {
  it.each([
    ['run scene.tif -m 1', 2, '--endmembers to be an integer from 2 to 30'],
    ['run scene.tif -m three', 2, "'three' is invalid"],
    ['run scene.tif -m 3 --candidate-runs 0', 2, '--candidate-runs'],
    ['run scene.tif -m 3 --pixel-order row-major', 2, '--pixel-order does not apply'],
    ['run scene.tif -m 3 --library-select 1', 2, '--library <file>'],
    ['run scene.tif -m 3 --method mlnmf --alpha 1', 2, '--alpha does not belong to --method mlnmf'],
    ['run scene.tif -m 3 --no-refine --no-robust', 2, '--no-robust does not belong to --method stvmlu'],
    ['abundances scene.tif', 2, '--spectra'],
    ['abundances scene.tif -s library.csv --spectra-select 3', 2, 'has no spectrum 3'],
    ['run absent.hdr -m 3', 1, 'absent.hdr'],
    ['run scene.tif -m 9 --bands 0-4', 1, 'only 5 bands'],
    ['run scene.npy -m 3 --library short.csv', 1, '5 bands where 40'],
  ])('in "%s" exits with %i and one line', async (line, expected, words) => {
    const { code, stdout, stderr } = await hyperunmix(`${line} -o never`);
    expect([code, stdout]).toEqual([expected, '']);
    expect(stderr).toMatch(/^error: .*\n$/);
    expect(stderr).toContain(words);
    expect(existsSync(at('never'))).toBe(false);
  });
});
