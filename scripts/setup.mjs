// Makes a checkout ready to run or, with --prebuild, ready to pack: for this platform, or for all of a release.
// With --wasm it also builds the addon for WebAssembly.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  buildTypeScript,
  buildWasm,
  execute,
  installPackages,
  RELEASED_PROCESSORS,
  root,
  setUp,
} from './steps.mjs';

/**
 * @param {string} arch
 * @returns {void}
 */
function prebuild(arch) {
  console.error(`Building the addon for ${arch} (a few minutes, once)…`);
  const tags = process.platform === 'linux' ? ['--tag-libc'] : [];
  const strip = arch === process.arch ? 'strip' : 'aarch64-linux-gnu-strip';
  const target = ['--napi', '--target', process.versions.node, '--arch', arch];
  execute(['prebuildify', ...target, ...tags, '--strip', '--strip-bin', strip]);
}

if (process.argv.includes('--prebuild')) {
  const isRelease = Boolean(process.env.HYPERUNMIX_RELEASE);
  if (isRelease && `${process.platform}-${process.arch}` !== 'linux-x64') {
    console.error('A release is built on Debian for x86-64');
    process.exit(1);
  }
  installPackages();
  // Nothing of an earlier build may be packed.
  for (const folder of ['prebuilds', 'dist']) rmSync(join(root, folder), { recursive: true, force: true });
  for (const arch of isRelease ? RELEASED_PROCESSORS : [process.arch]) prebuild(arch);
  if (isRelease) buildWasm();
  buildTypeScript();
  execute(['tsc', '-p', 'examples', '--outDir', 'dist/examples']);
} else {
  setUp();
  if (process.argv.includes('--wasm')) buildWasm();
}
