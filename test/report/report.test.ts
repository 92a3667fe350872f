import { describe, expect, it } from 'vitest';
import { materialColor } from '../../lib/internal/model.js';
import { encodePayload } from '../../lib/report/encode.js';
import { Preview, renderScenes } from '../../lib/report/index.js';
import { cutWindow, makeReport, makeResult, pageOf, tileOf } from './fixtures.js';

const floats = (base64) => [...new Float32Array(Uint8Array.from(Buffer.from(base64, 'base64')).buffer)];

const meansOf = ({ sums, counts }) => sums.map((sum, cell) => sum / counts[cell]);

describe('Preview', () => {
  it('averages the pixels in use, and gives the same from windows in any order', async () => {
    const result = makeResult({ width: 4100, height: 5, bands: 3 });
    result.residual[0] = Number.NaN;
    result.residual.fill(Number.NaN, 3, 6);
    const whole = (await makeReport(result)).preview;
    expect(whole.grid).toMatchObject({ cellWidth: 3, cellHeight: 1, columns: 1367 });
    expect(meansOf(whole.abundances.get(0))[0]).toBeCloseTo(1.5 / 4099, 9);
    expect(meansOf(whole.abundances.get(0))[1]).toBeNaN();

    const tiled = new Preview(result.cube, 3);
    for (const window of [
      { x: 1000, y: 2, width: 3100, height: 3 },
      { x: 0, y: 0, width: 1000, height: 5 },
      { x: 1000, y: 0, width: 3100, height: 2 },
    ]) {
      await tiled.add(tileOf(cutWindow(result, window), window));
    }
    for (const part of ['records', 'sums'])
      expect(Buffer.from(tiled[part].buffer).equals(Buffer.from(whole[part].buffer))).toBe(true);
  });

  it.each([
    ['bip', [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]],
    ['bil', [1, 4, 2, 5, 3, 6, 7, 10, 8, 11, 9, 12]],
    ['bsq', [1, 4, 7, 10, 2, 5, 8, 11, 3, 6, 9, 12]],
  ])('takes natural colours from a %s cube', async (interleave, values) => {
    const result = makeResult({ width: 2, height: 2, bands: 3 });
    Object.assign(result.cube, { interleave, data: Int16Array.from(values), wavelengths: [480, 560, 655] });
    const [red, , blue] = (await makeReport(result)).preview.channels.map(meansOf);
    expect([...red, ...blue]).toEqual([3, 6, 9, 12, 1, 4, 7, 10]);
  });

  it('passes over bad and empty bands, and says when the colours are false', async () => {
    const result = makeResult({ bands: 60 });
    result.summary.scene.bandsLeftOut = [15, 24];
    expect((await makeReport(result)).preview.colorBands.caption).toBe('Natural colour: 630, 540, 470 nm');
    result.cube.wavelengths = result.cube.wavelengths.map((wavelength) => wavelength + 1000);
    expect((await makeReport(result)).preview.colorBands.caption).toMatch(/^False colour/);
  });
});

describe('the spectra', () => {
  it('run in order of wavelength, and break at bands left out or removed', async () => {
    const result = makeResult({ bands: 60 });
    result.endmembers.wavelengths = Array.from({ length: 60 }, (_, band) => (band < 30 ? 1000 + band : band));
    result.endmembers.data[32] = Number.NaN;
    const { axis, materials } = await encodePayload(await makeReport(result));
    const values = floats(materials[0].spectrum);
    expect(axis.positions).toEqual(axis.positions.toSorted((a, b) => a - b));
    expect(values[0]).toBe(result.endmembers.data[30]);
    expect(axis.positions.filter((_, index) => Number.isNaN(values[index]))).toEqual([32, 529.5]);
  });

  it('keep the values, unit and order of an axis that is no wavelength', async () => {
    const result = makeResult({ bands: 4 });
    const spectralAxis = { quantity: 'raman-shift', unit: 'cm-1', values: [1800, 1200.5, 600, -20] };
    for (const described of [result.cube, result.endmembers])
      Object.assign(described, { wavelengths: undefined, spectralAxis });
    const report = await makeReport(result);
    const { axis, materials } = await encodePayload(report);
    expect(axis).toMatchObject({
      label: 'Raman shift (cm-1)',
      positions: [-20, 600, 1200.5, 1800],
      falls: true,
    });
    expect(floats(materials[0].spectrum)).toEqual([...result.endmembers.data.slice(0, 4)].reverse());
    expect(report.preview.colorBands.caption).toBe('False colour: 600, 1201, 1800 cm-1');
  });

  it("carry a library match at the endmember's scale", async () => {
    const result = makeResult();
    const spectrum = result.endmembers.data.slice(0, 40).map((value) => value / 1024);
    const { materials } = await encodePayload(
      await makeReport(result, { matches: [{ name: 'a', angle: 0, spectrum }] }),
    );
    expect(materials[0].match).toBe(materials[0].spectrum);
    expect(materials[1].match).toBeUndefined();
  });
});

describe('the page', () => {
  it('rings a patch whose residual stands out, but neither noise nor a lone pixel', async () => {
    const result = makeResult({ width: 90, height: 60, bands: 3 });
    result.residual[100] = 0.02;
    const misfits = async () => (await encodePayload(await makeReport(result))).misfits;
    expect(await misfits()).toEqual([]);
    for (const row of [30, 31, 32]) result.residual.fill(0.02, 90 * row + 60, 90 * row + 63);
    expect(await misfits()).toEqual([{ x: 61, y: 31 }]);
  });

  it('stays under 5 MB with thousands of scenes and zones, and says what it leaves out', async () => {
    const { endmembers, names, colors } = await makeReport(makeResult({ count: 40 }));
    const scenes = Array.from({ length: 5000 }, (_, index) => ({ name: `Ünïcode & ${index}`, warnings: [] }));
    const cover = names.map((_, index) => 1 / (index + 7));
    const rows = scenes.flatMap(({ name }) =>
      ['<a>', 'b'].map((zone) => ({ scene: name, zone, pixels: 9, cover })),
    );
    const page = (
      await renderScenes({ title: 'all', endmembers, names, colors, scenes, rows, warnings: [] })
    ).join('');
    expect(Buffer.byteLength(page)).toBeLessThan(5_000_000);
    expect(page).toMatch(/room for [\d,]+ rows and 30 materials; cover.csv has all/);
  });

  it('shows the 30 materials with the most cover when there are more', async () => {
    const result = makeResult({ count: 100 });
    result.summary.cover = result.summary.cover.map((_, index) => index / 1000);
    const page = await pageOf(makeReport(result));
    expect(page).toMatch(/Only the 30 materials.*Material 71<\/bdi><\/span><small>7\.0% cover/s);
    expect(page).not.toContain('Abundance of Material 70');
  });

  it('names a stored model that was applied, but not the way to it', async () => {
    const page = await pageOf(makeReport(makeResult(), { applied: { path: '/private/june/model.json' } }));
    expect(page).toContain('Mapped with the stored model june.');
    expect(page).not.toContain('private');
  });

  const library = Array.from({ length: 500 }, (_, index) => ({ name: `Spectrum ${index}` }));

  it('shows only the spectra that a sparse solution found', async () => {
    const result = makeResult({ count: 500 });
    result.summary.library = { spectra: library, selected: [7, 300] };
    result.summary.cover = library.map((_, index) => (index === 7 || index === 300 ? 0.5 : 0));
    const page = await pageOf(makeReport(result));
    expect(page.match(/(?<=Abundance of Material )\d+/g)).toEqual(['8', '301']);
    expect(page).toContain('2 of the library&#39;s 500 spectra were found');
  });

  it('lists the spectra chosen most for each class', async () => {
    const [result, names] = [makeResult({ count: 2 }), ['soil', 'grass']];
    const spectra = library.map((spectrum, index) => ({ ...spectrum, class: names[index % 2] }));
    const usage = library.map((_, index) => ({ 2: 10, 498: 30 })[index] ?? index % 2);
    result.summary.library = { spectra, usage, unmodelled: 20 };
    const text = (await pageOf(makeReport(result, { names }))).replace(/(<[^>]*>|\s)+/g, ' ');
    expect(text).toContain('Chose 2 of 250 spectra Spectrum 498 75.0% Spectrum 2 25.0%');
    expect(text).toMatch(/No model fits 10\.0%.*Chose 250 of 250 spectra.*Spectrum 9 0\.4% and 245 more/);
  });

  it.each([
    [30, 261, 262],
    [30, 100_000, 80_000],
    [100, 261, 262],
    [2, 640, 640],
    [2, 30, 20],
    [6, 50_000_000, 1],
  ])('stays under 5 MB with %i materials on %i × %i pixels and 4,096 bands', async (count, width, height) => {
    const result = makeResult({ width: 2, height: 1, bands: 4096, count });
    result.summary.costHistory = Array.from({ length: 100_000 }, (_, index) => 1 / (index + 3));
    result.summary.warnings = Array(435).fill({ code: 'X', message: 'w'.repeat(1000) });
    const preview = new Preview({ ...result.cube, width, height }, count);
    await preview.add(tileOf(result));
    const name = '<'.repeat(10_000);
    const commands = { mark: [], edit: [], output: [], count };
    const matches = Array(count).fill({ name, angle: 0.1, spectrum: Array(4096).fill(1) });
    const page = await pageOf(
      makeReport(result, { preview, matches, commands, names: Array(count).fill(name) }),
    );
    expect(Buffer.byteLength(page)).toBeLessThan(5_000_000);
  });
});

describe('the palette', () => {
  // Machado, Oliveira and Fernandes (2009), at full severity, on linear sRGB.
  const SIGHTS = {
    'normal sight': [1, 0, 0, 0, 1, 0, 0, 0, 1],
    protanopia: [0.152286, 1.052583, -0.204868, 0.114503, 0.786281, 0.099216, -0.003882, -0.048116, 1.051998],
    deuteranopia: [0.367322, 0.860646, -0.227968, 0.280085, 0.672501, 0.047413, -0.01182, 0.04294, 0.968881],
    tritanopia: [1.255528, -0.076749, -0.178779, -0.078411, 0.930809, 0.147602, 0.004733, 0.691367, 0.3039],
  };
  const TO_RELATIVE_XYZ = [0.4339, 0.3762, 0.1899, 0.2126, 0.7152, 0.0722, 0.0177, 0.1095, 0.8728];
  const times = (matrix, vector) =>
    [0, 3, 6].map((row) =>
      Math.max(
        0,
        Math.min(
          1,
          vector.reduce((sum, v, i) => sum + v * matrix[row + i], 0),
        ),
      ),
    );

  function cielab(hex, sight) {
    const encoded = [...Buffer.from(hex.slice(1), 'hex')].map((byte) => byte / 255);
    const linear = encoded.map((v) => (v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4));
    const [x, y, z] = times(TO_RELATIVE_XYZ, times(sight, linear)).map((v) =>
      v > 0.008856 ? Math.cbrt(v) : 7.787 * v + 16 / 116,
    );
    return [116 * y - 16, 500 * (x - y), 200 * (y - z)];
  }

  it('gives each of 120 spectra a colour of its own', () => {
    expect(new Set(Array.from({ length: 120 }, (_, index) => materialColor(index))).size).toBe(120);
  });

  it.each(Object.entries(SIGHTS))('keeps 30 materials apart under %s', (_, sight) => {
    const colors = Array.from({ length: 30 }, (_, index) => cielab(materialColor(index), sight));
    const distances = colors.flatMap((a, index) =>
      colors.slice(0, index).map((b) => Math.hypot(...a.map((value, axis) => value - b[axis]))),
    );
    expect(Math.min(...distances)).toBeGreaterThan(11);
  });
});
