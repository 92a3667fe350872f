import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { describeWithChromium, launchChromium } from '../support/shared.js';
import { makeReport, makeResult, pageOf, withEvidence } from './fixtures.js';

describeWithChromium('report.html in a browser', () => {
  let browser: Browser;
  let page: Page;
  let troubles: string[];

  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());
  afterEach(async () => {
    await page.close();
    expect(troubles).toEqual([]);
  });

  async function open(report, width = 1280) {
    troubles = [];
    page = await browser.newPage({ viewport: { width, height: 900 }, offline: true });
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
    page.on('request', (request) => troubles.push(request.url()));
    await page.setContent(await pageOf(report));
  }

  const colorAt = (id, x, y) =>
    page.$eval(id, (canvas, at) => [...canvas.getContext('2d').getImageData(...at, 1, 1).data], [x, y]);

  async function pointAt(id, column, row) {
    const { width, height } = await page.locator(id).boundingBox();
    await page.hover(id, { position: { x: ((column + 0.5) * width) / 20, y: ((row + 0.5) * height) / 10 } });
    return (await page.innerText('#probe')).replace(/\s+/g, ' ').trim();
  }

  it('draws every map and chart, and lists warnings and options', async () => {
    const result = makeResult();
    result.summary.warnings = [{ code: 'SIMILAR_ENDMEMBERS', message: 'Two are alike.' }];
    result.summary.refinement = {
      ...result.summary,
      costHistory: [3, 2],
      brightness: 'free',
      spread: [0, 0, 0],
      evidence: { ratio: 41.5 },
    };
    await open(makeReport(result));
    expect(await colorAt('#map-0', 0, 0)).toEqual([0x44, 0x01, 0x54, 255]);
    expect(await colorAt('#map-0', 19, 0)).toEqual([0xfd, 0xe7, 0x25, 255]);
    expect(await colorAt('#map-dominant', 19, 0)).toEqual([0x00, 0x72, 0xb2, 255]);
    expect(await page.locator('.map canvas').count()).toBe(4 + 3);
    expect(await page.locator('.color-bar').count()).toBe(2 + 3);
    expect(await page.locator('.uplot').count()).toBe(1 + 3 + 2);
    expect(await page.innerText('main')).toMatch(
      /Two are alike\..*Wavelength \(nm\).*alpha\s+0\.0125.*41\.5/s,
    );
  });

  it('shows the fractions of the pixel under the pointer', async () => {
    const result = makeResult({ fraction: (material, x) => (x === 7 ? [0.2, 0.7, 0.1][material] : 1 / 3) });
    result.residual[0] = Number.NaN;
    await open(makeReport(result));
    expect(await pointAt('#map-scene', 7, 4)).toMatch(
      /^Column 7, row 4 Material 2 70% Material 1 20% Material 3 10%/,
    );
    expect(await pointAt('#map-residual', 0, 0)).toBe('Column 0, row 0 Left out of the fit');
    expect(await colorAt('#map-1', 0, 0)).toEqual([0, 0, 0, 0]);
    await page.hover('h1');
    expect(await page.isVisible('#probe')).toBe(false);
  });

  it('shows the noise, the count, the spread, the uncertainty and where the residual has structure', async () => {
    await open(makeReport(withEvidence(makeResult())));
    expect(await page.locator('#noise .uplot, #count .uplot').count()).toBe(2);
    expect(await page.innerText('main')).toMatch(
      /pattern is 0\.02.*5\.7° between refits\. Fills 60.*only noise: 20-21\. Flagged as bad, or empty: 5\..*3 to 4 plausible/s,
    );
    expect(await colorAt('#map-uncertainty-0', 0, 0)).toEqual([0, 0, 4, 255]);
    expect(await pointAt('#map-scene', 10, 4)).toContain('Material 1 53% ± 5.3');
    const ring = await page.locator('.mark').boundingBox();
    await page.mouse.move(ring.x + ring.width / 2, ring.y + ring.height / 2);
    expect(await page.innerText('#probe header')).toBe('Column 4, row 7');
  });

  it('singles out the material whose name is pointed at', async () => {
    await open(makeReport(makeResult()));
    await page.hover('#legend li:nth-child(2)');
    expect(await colorAt('#map-dominant', 0, 0)).toEqual([0x00, 0x9e, 0x73, 255]);
    expect(await colorAt('#map-dominant', 19, 0)).toEqual([232, 235, 239, 255]);
  });

  it('enlarges a map on a click, and still reads the right pixel', async () => {
    await open(makeReport(makeResult()));
    await page.click('#map-0');
    expect((await page.locator('#map-0').boundingBox()).width).toBeGreaterThan(1000);
    expect(await pointAt('#map-0', 19, 2)).toMatch(/^Column 19, row 2 Material 1 100%/);
  });

  it('keeps names as text', async () => {
    const names = ['</script><u>clay</u>', '"><u title=\'', '<!--<script> & $& \u2028'];
    const result = makeResult();
    result.summary.warnings = [{ code: 'X', message: names[0] }];
    const matches = names.map((name) => ({ name, angle: 0.1, spectrum: Array(40).fill(1) }));
    await open(makeReport(result, { names, matches, title: '</title><u>scene' }));
    expect(await pointAt('#map-scene', 1, 1)).toContain(names[0]);
    expect(await page.locator('#legend li').allTextContents()).toEqual(names);
    expect(await page.title()).toContain('</title><u>scene');
    expect(await page.locator('u').count()).toBe(0);
  });

  it('fits 30 materials on a narrow screen', async () => {
    await open(makeReport(makeResult({ count: 30 })), 380);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(380);
  });
});
