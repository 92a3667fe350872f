// Which declared tables hold each call's options. An option that is in none needs a doc comment instead.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from '../steps.mjs';

/**
 * @typedef {{ help: string, expected: string, default?: unknown }} Declaration
 * @typedef {{ declared: Declaration, method?: string }} Use
 */

/** @param {string} file A module of dist/. */
export const built = (file) => createRequire(import.meta.url)(join(root, 'dist', file));

const job = 'internal/job#jobRules';

/** @type {Record<string, string[]>} */
const tables = {
  applyModel: [job],
  configurePool: ['runtime#poolOptions'],
  createMapper: ['mapper#mapperOptions'],
  denoiseTV: ['denoise-tv#denoiseOptions', job],
  editModel: ['edit-model#editOptions'],
  estimateAbundances: [
    'internal/methods/index#abundanceOptions',
    'internal/methods/index#optionsByKnownMethod',
    job,
  ],
  estimateEndmemberCount: ['endmembers#countOptions', job],
  evaluate: ['evaluate#evaluateOptions', job],
  extractEndmembers: ['endmembers#extractOptions', job],
  identify: ['identify#identifyOptions', job],
  pickSpectra: ['pick#pickOptions', job],
  synthesizeScene: ['synthesize-scene#synthesisOptions', job],
  unmix: [
    'internal/methods/index#blindOptions',
    'internal/methods/index#optionsByBlindMethod',
    'pick#pickOptions',
    job,
  ],
  stvmlu: ['internal/methods/index#blindOptions', 'internal/methods/blind#stvmluOptions', job],
  'hyperunmix/js#stvmlu': ['js/problem#ownOptions', 'internal/methods/blind#stvmluOptions', job],
  writeModel: ['model-files#writeModelOptions'],
  readCube: ['io/options#readOptions'],
  readSpectra: ['io/options#readSpectraOptions', 'io/access#requestOptions'],
  readSceneList: ['io/scene-list#listOptions', 'io/access#requestOptions'],
  renderMaps: ['io/render#renderOptions'],
  writeCube: ['io/write-cube#writeOptions'],
  writeSpectra: ['io/write-spectra#writeSpectraOptions'],
  openQueue: ['queue/options#queueOptions'],
  startWorker: ['queue/options#queueOptions', 'queue/options#workerOptions'],
  // The options of methods, by their type.
  SubmitOptions: ['queue/options#submitOptions'],
  WaitOptions: [],
};

/** @param {string} name */
export const hasTables = (name) => Object.hasOwn(tables, name);

/** @type {Record<string, string[]>} Calls that take the options of others. */
export const borrowers = {
  unmixSync: ['unmix'],
  fitModel: ['unmix', 'estimateAbundances'],
  openCube: ['readCube'],
  describeFile: ['readCube'],
  createCubeWriter: ['writeCube'],
};

/**
 * The declarations of each option of a call: one, or one for each method that takes it.
 * @param {string} call
 * @returns {{ uses: Map<string, Use[]>, methods: string[] }}
 */
export function declaredOptions(call) {
  /** @type {Map<string, Use[]>} */
  const uses = new Map();
  const methods = [];
  /** @param {string} name @param {Use} use */
  const add = (name, use) => uses.set(name, [...(uses.get(name) ?? []), use]);
  for (const place of tables[call] ?? []) {
    const [file, name] = place.split('#');
    const table = built(file)[name];
    if (!table)
      throw new Error(`lib/${file}.ts does not export ${name}. Correct scripts/reference/option-tables.mjs`);
    for (const [key, value] of Object.entries(table)) {
      if ('accepts' in value) {
        if (value.help) add(key, { declared: value });
        continue;
      }
      methods.push(key);
      for (const [option, declared] of Object.entries(value)) add(option, { declared, method: key });
    }
  }
  return { uses, methods };
}
