// Biome and clang-format on all code, tsc on the source, and the reference's freshness. With --write, fixes what can be fixed.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { buildTypeScript, execute, installPackages, root } from './steps.mjs';

const write = process.argv.includes('--write');
const cppFiles = readdirSync(join(root, 'native'), { recursive: true, encoding: 'utf8' })
  .filter((file) => /\.(cc|h)$/.test(file))
  .map((file) => join('native', file));

installPackages();
execute(['biome', 'check', '--error-on-warnings', ...(write ? ['--write'] : [])]);
execute(['clang-format', ...(write ? ['-i'] : ['--dry-run', '--Werror']), ...cppFiles]);
buildTypeScript();
for (const project of ['bench', 'examples', 'scripts']) execute(['tsc', '--noEmit', '-p', project]);
// The public types must compile in a project that lacks Node's.
const entryPoints = ['dist/index.d.ts', 'dist/io/index.d.ts', 'dist/queue/index.d.ts'];
execute(['tsc', '--ignoreConfig', '--noEmit', '--strict', '--module', 'node16', ...entryPoints]);
execute(['node', 'scripts/reference.mjs', '--check']);
