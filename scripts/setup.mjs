// Makes a checkout ready to run, doing only what is out of date. With --prebuild, also ready to pack.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddon, buildTypeScript, execute, installPackages, root } from './steps.mjs';

installPackages();
if (process.argv.includes('--prebuild')) {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  execute(['prebuildify', '--napi', '--strip', '--target', process.versions.node]);
} else {
  buildAddon();
}
buildTypeScript();
