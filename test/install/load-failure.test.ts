import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { projectRoot } from '../support/shared';

const released = ['linux-x64/hyperunmix.glibc.node', 'linux-arm64/hyperunmix.glibc.node'];

/** The error of a package whose binaries are all damaged, on the platform that node-gyp-build is told of. */
function failureOn([platform, arch, libc], binaries = released, backend = '') {
  const root = mkdtempSync(join(tmpdir(), 'hyperunmix-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const name of ['dist/internal', 'package.json'])
    cpSync(join(projectRoot, name), join(root, name), { recursive: true });
  symlinkSync(join(projectRoot, 'node_modules'), join(root, 'node_modules'));
  for (const path of binaries.map((binary) => join(root, 'prebuilds', binary))) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, 'damaged');
  }
  const script = `try { require('./dist/internal/addon.js').addon() } catch (e) { console.log(e.code, e.message) }`;
  const env = {
    ...process.env,
    npm_config_platform: platform,
    npm_config_arch: arch,
    LIBC: libc,
    HYPERUNMIX_BACKEND: backend,
  };
  return execFileSync(process.execPath, ['-e', script], { cwd: root, env, encoding: 'utf8' });
}

test.each([
  [['linux', 'x64', 'musl'], 'linux-x64 (musl).'],
  [['linux', 'ppc64', 'glibc'], 'linux-ppc64 (glibc).'],
  [['darwin', 'arm64', 'glibc'], 'darwin-arm64.'],
  [['win32', 'x64', 'glibc'], 'win32-x64.'],
])('%j has no binary, tries none, and is told the remedy', (platform, name) => {
  const [first, second, third] = failureOn(platform).split('\n');
  expect(first).toBe(`ADDON_NOT_LOADED Could not load hyperunmix's native addon for ${name}`);
  expect(second).toBe('This package has a binary only for linux-arm64 (glibc) and linux-x64 (glibc).');
  expect(third).toMatch(/release also has a WebAssembly build/);
});

test("a binary that does not load is reported in the loader's words", () => {
  expect(failureOn(['linux', 'x64', 'glibc'])).toMatch(
    /hyperunmix\.glibc\.node.*\n.*Install the package again/,
  );
});

test('a checkout that was never built is told to build', () => {
  expect(failureOn(['linux', 'x64', 'glibc'], [])).toMatch(/no binary in .*\n.*npm run build/);
});

test.each([
  ['', [...released, 'wasm32/hyperunmix.js'], /WebAssembly build\.\ndamaged is not defined/],
  ['native', [...released, 'wasm32/hyperunmix.js'], /native addon for darwin-arm64/],
  ['wasm', released, /WebAssembly build\.\nThere is none .*npm run build:wasm/],
  ['gpu', released, /must be native or wasm, not 'gpu'/],
])("HYPERUNMIX_BACKEND='%s' decides what is tried", (backend, binaries, message) => {
  expect(failureOn(['darwin', 'arm64', 'glibc'], binaries, backend)).toMatch(message);
});
