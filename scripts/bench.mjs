// Sets up, then runs the benchmark in bench/<first argument> with the remaining arguments.
import { join } from 'node:path';
import { execute, setUp } from './steps.mjs';

const [name, ...rest] = process.argv.slice(2);
setUp();
for (const project of ['bench', 'examples']) execute(['tsc', '-p', project]);
execute([process.execPath, join('.out', 'bench', name, 'main.js'), ...rest], { quiet: false });
