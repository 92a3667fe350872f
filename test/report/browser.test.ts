import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { decode } from 'fast-png';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { synthesizeScene } from '../../lib/index.js';
import { writeCube, writeSpectra } from '../../lib/io/index.js';
import { sceneNamed } from '../../lib/io/scene-list.js';
import { runScene } from '../../lib/output/index.js';
import { runScenes } from '../../lib/output/scenes.js';
import { entry, readJson } from '../cli/support.js';
import { describeWith } from '../support/shared.js';
import { makeReport, makeResult, pageOf, withEvidence } from './fixtures.js';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
  .find(existsSync);

describeWith('Chromium', executablePath, 'report.html in a browser', () => {
  let [browser, folder]: [Browser?, string?] = [];
  let [desk, phone, page]: Page[] = [];
  const troubles: string[] = [];
  const at = (...parts) => join(folder, ...parts);

  beforeAll(async () => {
    const { chromium } = await import('playwright-core');
    folder = mkdtempSync(join(tmpdir(), 'hyperunmix-report-'));
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
    desk = await browser.newPage({ viewport: { width: 1280, height: 900 }, offline: true });
    phone = await browser.newPage({ viewport: { width: 380, height: 800 }, offline: true, hasTouch: true });
    for (const each of [desk, phone]) {
      each.on('pageerror', (error) => troubles.push(error.message));
      each.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
      each.on(
        'request',
        (request) => /^(file|blob|data):/.test(request.url()) || troubles.push(request.url()),
      );
    }
  });
  afterAll(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true });
  });
  afterEach(() => expect(troubles.splice(0)).toEqual([]));

  async function visit(result, on = desk) {
    page = on;
    await page.goto(pathToFileURL(at(result, 'report.html')).href);
  }

  async function open(report, on = desk) {
    writeFileSync(at('report.html'), await pageOf(report));
    await visit('.', on);
  }

  const text = async (selector) => (await page.innerText(selector)).replace(/\s+/g, ' ').trim();
  const boxOf = (selector) => page.locator(selector).first().boundingBox();
  const colorAt = (id, x, y) =>
    page.$eval(id, (canvas, to) => [...canvas.getContext('2d').getImageData(...to, 1, 1).data], [x, y]);

  /** Scrolls to a pixel of a map's canvas, and gives its place on the screen. */
  const spot = (id, column, row): Promise<[number, number]> =>
    page.$eval(
      id,
      async (canvas, [x, y]) => {
        canvas.scrollIntoView({ block: 'nearest' });
        await new Promise(requestAnimationFrame);
        const { left, top, width, height } = canvas.getBoundingClientRect();
        return [left + ((x + 0.5) * width) / canvas.width, top + ((y + 0.5) * height) / canvas.height];
      },
      [column, row],
    );

  async function pointAt(id, column, row) {
    await page.mouse.move(...(await spot(id, column, row)));
    return text('#probe');
  }

  async function drag(from, to) {
    await page.mouse.move(...from);
    await page.mouse.down();
    await page.mouse.move(...to);
    await page.mouse.up();
  }

  async function saved(button) {
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.locator(button).dispatchEvent('click'),
    ]);
    return readFileSync(await download.path());
  }

  describe('of made-up results', () => {
    it('draws every map and chart, with the evidence, the warnings and the options', async () => {
      const result = withEvidence(makeResult());
      result.residual[0] = Number.NaN;
      result.summary.noise = 0.002;
      result.summary.warnings = [{ code: 'HIGH_RESIDUAL', message: 'Much is left.' }];
      await open(makeReport(result));
      expect(await colorAt('#map-0', 0, 1)).toEqual([0x44, 0x01, 0x54, 255]);
      expect(await colorAt('#map-0', 19, 0)).toEqual([0xfd, 0xe7, 0x25, 255]);
      expect(await colorAt('#map-1', 0, 0)).toEqual([0, 0, 0, 0]);
      expect(await colorAt('#map-uncertainty-0', 0, 1)).toEqual([0, 0, 4, 255]);
      expect(await page.locator('.map canvas').count()).toBe(4 + 3 + 3);
      expect(await page.locator('.chart svg').count()).toBe(1 + 3 + 2 + 1);
      expect(await text('main')).toMatch(
        /Much is left.*Noise alone would leave about 0\.002\..*5\.7° between refits.*only noise: 20-21.*3 to 4 plausible.*alpha 0\.0125.*Estimated noise 0\.002/,
      );
      expect(await pointAt('#map-scene', 10, 4)).toMatch(
        /^Column 10, row 4 Material 1 53% ± 5\.3 Material 2 24%/,
      );
      expect(await pointAt('#map-residual', 0, 0)).toBe('Column 0, row 0 Left out of the fit');
      const ring = await boxOf('.ring');
      await page.mouse.move(ring.x + ring.width / 2, ring.y + ring.height / 2);
      expect(await text('#probe header')).toBe('Column 4, row 7');
    });

    it('singles out the material whose name is pointed at', async () => {
      await page.hover('#legend li:nth-child(2)');
      expect(await page.isVisible('#probe')).toBe(false);
      expect(await colorAt('#map-dominant', 0, 1)).toEqual([0x00, 0x9e, 0x73, 255]);
      expect(await colorAt('#map-dominant', 19, 0)).toEqual([232, 235, 239, 255]);
    });

    it('saves a map and a chart as PNG and as SVG', async () => {
      const { width, data, channels } = decode(await saved('figure:has(#map-0) >> text=PNG'));
      const rightOfMap = channels * (300 * width + width - 60);
      expect([...data.subarray(rightOfMap, rightOfMap + 3)]).toEqual([0xfd, 0xe7, 0x25]);
      expect(String(await saved('figure:has(#map-dominant) >> text=SVG'))).toMatch(
        /^<svg.*scene.hdr: Dominant material.*data:image\/png.*Material 3/,
      );
      expect(String(await saved('#spectra >> text=SVG'))).toMatch(/Wavelength \(nm\).*stroke="#e69f00"/);
      expect(decode(await saved('#noise >> text=PNG')).width).toBe(width);
    });

    it('zooms a chart by a drag', async () => {
      await page.locator('#spectra').scrollIntoViewIfNeeded();
      const { x, y, width } = await boxOf('#spectra svg');
      await drag([x + width / 2, y + 50], [x + width - 20, y + 50]);
      const ticks = (await page.locator('#spectra svg text').allTextContents())
        .map(Number)
        .filter((tick) => tick > 9);
      expect(Math.min(...ticks)).toBeGreaterThan(650);
    });

    it('prints within A4, dark on white, with each heading held to what follows', async () => {
      await page.emulateMedia({ colorScheme: 'dark' });
      const colors = () =>
        page.$eval('.card', (card) => [getComputedStyle(card).backgroundColor, getComputedStyle(card).color]);
      expect(await colors()).toEqual(['rgb(28, 34, 43)', 'rgb(230, 234, 240)']);
      await page.emulateMedia({ media: 'print' });
      await page.evaluate(() => dispatchEvent(new Event('beforeprint')));
      expect(await colors()).toEqual(['rgb(255, 255, 255)', 'rgb(27, 36, 48)']);
      const widths = await page.$$eval('.chart svg', (charts) =>
        charts.map((chart) => [chart.viewBox.baseVal.width, chart.getBoundingClientRect().width]),
      );
      for (const [drawn, laid] of widths)
        expect([drawn < (186 / 25.4) * 96, Math.abs(drawn - laid) < 1]).toEqual([true, true]);
      const breaks = await page.$$eval('section:not(.warnings) h2', (headings) =>
        headings.map(
          ({ parentElement }) =>
            `${getComputedStyle(parentElement).display} ${getComputedStyle(parentElement).breakAfter}`,
        ),
      );
      expect(new Set(breaks)).toEqual(new Set(['flex avoid']));
      await page.emulateMedia({ media: 'screen', colorScheme: 'light' });
    });

    it('names the right one of over 30 materials, and fits them on a phone', async () => {
      const fraction = (material, x, y) =>
        x === 7 && y === 4 ? ({ 35: 0.79, 2: 0.06, 38: 0.15 }[material] ?? 0) : 0.025;
      await open(makeReport(makeResult({ count: 40, fraction })), phone);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(380);
      expect(await pointAt('#map-dominant', 7, 4)).toMatch(
        /^Column 7, row 4 Material 36 79% Material 39 15% Material 3 6%/,
      );
      expect(await colorAt('#map-dominant', 7, 4)).toEqual([0x9a, 0xa3, 0xad, 255]);
      expect(String(await saved('#save-cover')).match(/^scene,,Material \d+,0.025,200$/gm)).toHaveLength(40);
    });

    it('lets a phone enlarge a map, read it, and dismiss the readout', async () => {
      await page.locator('figure:has(#map-scene) >> text=Enlarge').tap();
      expect((await boxOf('#map-scene')).width).toBeGreaterThan(2 * 380);
      await page.touchscreen.tap(...(await spot('#map-scene', 3, 2)));
      expect(await text('#place-title')).toBe('Column 3, row 2');
      await page.tap('#place-close');
      expect([await page.isVisible('#place'), await page.isVisible('#probe')]).toEqual([false, false]);
    });

    it('keeps names as text, wraps long ones, and holds a right-to-left one apart', async () => {
      const long = 'Mean reflectance resampled by cubic spline to the wavelengths of the sensor, '.repeat(4);
      const names = [
        '</script><u>clay</u>',
        '"><u title=\' <!--<script> & $&',
        `${long}13`,
        `${long}14`,
        'חול',
      ];
      const result = makeResult({ count: 5 });
      result.summary.warnings = [{ code: 'X', message: `${names[0]} "חול" 7.5` }];
      const matches = names.map((name) => ({ name, angle: 0.1, spectrum: Array(40).fill(1) }));
      await open(makeReport(result, { names, matches, title: '</title><u>scene' }));
      expect(await pointAt('#map-scene', 1, 1)).toContain(names[0]);
      expect(await page.title()).toContain('</title><u>scene');
      expect(await page.locator('u').count()).toBe(0);
      const shown = await page.$$eval('article h3 bdi', (all) =>
        all.map((name) => name.scrollWidth <= name.clientWidth && name.textContent.slice(-8)),
      );
      expect(shown).toEqual(names.map((name) => name.slice(-8)));
      const leftOfFigure = await page.$$eval(
        'article:last-child .match bdi, .warnings bdi:last-child',
        (all) =>
          all.map((name) => {
            const figure = new Range();
            figure.setStart(name.nextSibling, 2);
            figure.setEnd(name.nextSibling, 3);
            return name.getBoundingClientRect().right <= figure.getBoundingClientRect().left;
          }),
      );
      expect(leftOfFigure).toEqual([true, true]);
    });

    it.each([
      [
        40,
        2400,
        [46 + 10, 20],
        /8 strips, which follow each other from left to right/,
        /^Column 10, rows 340–341 /,
      ],
      [3000, 20, [10, 23 + 5], /12 strips.*means of 2 × 1/, /^Columns 270–271, row 5 /],
    ])('cuts a scene of %i × %i into strips of true shape', async (width, height, [x, y], note, reading) => {
      await open(makeReport(makeResult({ width, height, bands: 3 })));
      const [drawn, canvas] = [
        await boxOf('#map-scene'),
        await page.$eval('#map-scene', (own) => own.width / own.height),
      ];
      expect(Math.min(drawn.width, drawn.height)).toBeGreaterThan(200);
      expect(drawn.width / drawn.height / canvas).toBeCloseTo(width > height ? 2 : 1 / 2, 1);
      expect(await text('section header')).toMatch(note);
      await page.locator('figure:has(#map-scene) >> text=Enlarge').dispatchEvent('click');
      expect(await pointAt('#map-scene', x, y)).toMatch(reading);
    });

    it('keeps the scale at 100% under outliers, and still reads them', async () => {
      const fraction = (material, x, y) =>
        material === 1 && x === 3 && y === 3 ? 6.06 : Number(material === x % 3);
      await open(makeReport(makeResult({ fraction })));
      expect(await text('article .color-bar')).toBe('0% 50% ≥ 100%');
      expect(await colorAt('#map-1', 1, 0)).toEqual([0xfd, 0xe7, 0x25, 255]);
      expect(await pointAt('#map-0', 3, 3)).toMatch(/^Column 3, row 3 Material 2 606% Material 1 100%/);
    });

    it('rings no ground that merely fits worse than other ground', async () => {
      const result = makeResult({ width: 90, height: 60, bands: 3 });
      result.residual.fill(0.012, 0, 90 * 12);
      await open(makeReport(result));
      expect(await page.locator('.ring').count()).toBe(0);
    });
  });

  describe('of real results', () => {
    const window = { x: 5, y: 8, width: 30, height: 24 };
    let [cube, summary] = [];

    /** Runs the page's command as a reader would, and gives the new result's summary. */
    async function runCommand(result) {
      const script = `hyperunmix() { "${process.execPath}" "${entry}" "$@" --force; }; ${await page.textContent('#commands code')}`;
      await promisify(execFile)('sh', ['-c', script], { cwd: at(result) });
      return readJson(at(`${result}-corrected`, 'summary.json'));
    }

    beforeAll(async () => {
      const made = await synthesizeScene({
        width: 40,
        height: 40,
        bands: 32,
        endmembers: 4,
        snr: 45,
        seed: 3,
      });
      cube = made.cube;
      await writeCube(at("day's scene.tif"), cube);
      // The library's last spectrum is some 7° from the scene's.
      const data = made.endmembers.data.map(
        (value, index) => value * (index < 96 ? 1 : index % 2 ? 1.13 : 0.87),
      );
      await writeSpectra(at('library.csv'), {
        ...made.endmembers,
        data,
        names: ['Clay', 'Sand', 'Grass', 'Tar'],
      });
      const job = { scene: at("day's scene.tif"), read: { window }, library: { path: at('library.csv') } };
      summary = await runScene({ task: 'unmix', ...job, options: { endmembers: 4 }, output: at('own') });
      await visit('own');
    });

    it('marks a distant match with the library as doubtful', async () => {
      expect(await text('article:has(.doubt)')).toMatch(
        /^Tar\? .*Tar: [67]\.\d° away\. It may be another material/,
      );
      expect(await page.locator('.doubt').count()).toBe(1);
    });

    it("shows a place's spectrum beside its fit, at the columns and rows of the scene's file", async () => {
      async function expectDrawn(pixels) {
        const { x, y, width } = await boxOf('#place-spectrum svg');
        await page.mouse.move(x + width - 1, y + 50);
        const [measured, fit] = (await page.locator('#place-spectrum .legend b').allTextContents()).map(
          Number,
        );
        const values = pixels.map(([column, row]) => cube.data[(row * 40 + column) * 32 + 31]);
        expect(measured).toBeCloseTo(values.reduce((sum, value) => sum + value) / values.length, 2);
        expect(Math.abs(fit - measured)).toBeLessThan(0.003 + 4 * summary.residual);
      }
      await page.mouse.click(...(await spot('#map-scene', 10, 4)));
      expect(await text('#place-title')).toBe('Column 15, row 12');
      await expectDrawn([[15, 12]]);
      await drag(await spot('#map-residual', 22, 6), await spot('#map-residual', 20, 6));
      expect([await text('#place-title'), await text('#place-note')]).toEqual([
        'Columns 25–27, row 14',
        'The mean of 3 of its 3 pixels.',
      ]);
      await expectDrawn([25, 26, 27].map((column) => [column, 14]));
    });

    it('composes a command that adds the marked place as a material', async () => {
      await page.fill('#mark-name', 'Wet soil');
      await page.press('#mark-name', 'Enter');
      expect(await text('#commands code')).toMatch(/--window 5,8,30,24 .*-m 5 --pick 'Wet soil=25,14,3,1'/);
      expect((await runCommand('own')).materials.map(({ name }) => name)).toContain('Wet soil');
    });

    it('composes a command that renames, merges and drops', async () => {
      await visit('own');
      await page.fill('#edits tr:nth-child(1) input', "Ann's, $HOME");
      await page.fill('#edits tr:nth-child(2) input', 'Both');
      await page.selectOption('#edits tr:nth-child(3) select', { label: 'Merge into Both' });
      await page.selectOption('#edits tr:nth-child(4) select', 'drop');
      expect((await runCommand('own')).materials).toEqual([{ name: "Ann's, $HOME" }, { name: 'Both' }]);
    });

    it("keeps a model's colours in another scene, and gives its residual to compare with", async () => {
      const colors = () => page.$$eval('#legend .swatch', (all) => all.map(({ style }) => style.background));
      const own = await colors();
      const read = { window: { x: 0, y: 0, width: 8, height: 8 } };
      const applied = await runScene({
        task: 'apply',
        scene: at("day's scene.tif"),
        read,
        model: at('own'),
        output: at('other'),
      });
      const ranks = ({ cover }) => cover.map((share) => cover.filter((other) => other > share).length);
      expect(ranks(applied)).not.toEqual(ranks(summary));
      await visit('other');
      expect(await colors()).toEqual(own);
      const [, residual] = /The model left (\S+) where it was fitted/.exec(await text('.overview'));
      expect(residual / summary.residual).toBeCloseTo(1, 2);
    });

    it("words its warnings with the cards' names and in degrees, also after a material is renamed", async () => {
      const scene = at("day's scene.tif");
      const twin = (index) => cube.data[index % 32] * (1 + 0.01 * (index % 3) * Math.floor(index / 32));
      const data = Float64Array.from({ length: 64 }, (_, index) => twin(index));
      await writeSpectra(at('twins.csv'), { data, count: 2, bands: 32, wavelengths: cube.wavelengths });
      const [known, library] = [{ path: at('twins.csv') }, { path: at('library.csv') }];
      await runScene({
        task: 'unmix',
        scene,
        options: { endmembers: 5 },
        known,
        library,
        output: at('twins'),
      });
      await visit('twins');
      const [first, second] = await page.locator('article h3 bdi').allTextContents();
      expect(await text('.warnings')).toContain(`"${first}" and "${second}" are only 0.5° apart`);
      expect(await text('.warnings')).not.toMatch(/Endmember|Material \d| rad\b/);
      const edits = { rename: { [first]: 'Mud' } };
      const { warnings } = await runScene({
        task: 'apply',
        scene,
        model: at('twins'),
        options: edits,
        output: at('mud'),
      });
      expect(warnings.map(({ message }) => message).join()).toContain(`"Mud" and "${second}" are only`);
    });

    it('has one page for several scenes, with their cover by zone', async () => {
      const georeference = { transform: [0, 1, 0, 40, 0, -1] };
      const paths = [at('may.tif'), at('june #2.tif'), at('lost.tif')];
      for (const path of paths.slice(0, 2)) await writeCube(path, { ...cube, georeference });
      const features = ['West, "wet"', '=East'].map((name, index) => {
        const ring = [0, 1, 1, 0, 0].map((x, corner) => [
          20 * (index + x),
          corner === 2 || corner === 3 ? 40 : 0,
        ]);
        return { type: 'Feature', properties: { name }, geometry: { type: 'Polygon', coordinates: [ring] } };
      });
      writeFileSync(at('zones.json'), JSON.stringify({ type: 'FeatureCollection', crs: null, features }));
      const job = {
        task: 'apply',
        scene: paths[0],
        model: at('own'),
        zones: at('zones.json'),
        output: at('season'),
      };
      await runScenes(paths.map(sceneNamed), job);
      await visit('season');
      const table = readFileSync(at('season/cover.csv'), 'utf8');
      const share = (100 * Number(table.split('\n')[1].split(',').at(-2))).toFixed(1);
      expect(await text('.cover tbody')).toMatch(
        new RegExp(`^may West, "wet" ${share}% .* 800 may =East .* june #2 =East`),
      );
      expect(await page.locator('.bars rect').count()).toBe(2 * 2 * 4);
      expect(await text('.warnings')).toContain('"lost" failed');
      expect(String(await saved('#save-cover'))).toBe(table);
      await page.click('text=june #2 >> nth=-1');
      await page.waitForSelector('h1 >> text=june #2.tif');
    });
  });
});
