// `npm start`: sets up, then runs the command line, by default its demo.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root, setUp } from './steps.mjs';

setUp();

// npm runs scripts in the project's root, but the user's paths are relative to where they stand.
process.chdir(process.env.INIT_CWD ?? root);
if (process.argv.length === 2) process.argv.push('demo');
await import(pathToFileURL(join(root, 'dist', 'cli', 'main.js')).href);
