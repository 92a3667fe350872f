// Makes a checkout ready to run or, with --prebuild, ready to pack.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildTypeScript, execute, installPackages, root, setUp } from './steps.mjs';

if (process.argv.includes('--prebuild')) {
  installPackages();
  console.error('Building the addon (a few minutes, once)…');
  execute(['prebuildify', '--napi', '--strip', '--target', process.versions.node]);
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  buildTypeScript();
} else {
  setUp();
}
