import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Markup } from './markup.js';
import { STYLE } from './style.js';

/** Named from the package's root, so that it is found from the sources as well as from `dist`. */
const COMPILED = join(__dirname, '../../dist/report/browser');

const readUplot = (file: string): Promise<string> => readFile(require.resolve(`uplot/dist/${file}`), 'utf8');

export async function pageStyle(): Promise<Markup> {
  return new Markup((await readUplot('uPlot.min.css')) + STYLE);
}

/** uPlot and the CommonJS modules compiled from `./browser`, with just enough of `require` to join them. */
export async function pageScript(): Promise<Markup> {
  const modules = new Map([['uplot', `${await readUplot('uPlot.iife.min.js')}\nmodule.exports = uPlot;`]]);
  for (const file of (await readdir(COMPILED)).filter((name) => name.endsWith('.js')).sort()) {
    modules.set(`./${file}`, await readFile(join(COMPILED, file), 'utf8'));
  }
  const entries = [...modules].map(([name, code]) => `'${name}'(module, exports) {\n${code}\n}`);
  return new Markup(`
const modules = {${entries.join(',\n')}};
const loaded = {};
function require(name) {
  if (!loaded[name]) modules[name]((loaded[name] = { exports: {} }), loaded[name].exports);
  return loaded[name].exports;
}
require('./main.js');`);
}
