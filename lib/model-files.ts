import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { boolean, check, checkOptions, text } from './internal/check.js';
import { checkModel } from './internal/check-model.js';
import { messageOf, systemCode, UnmixError } from './internal/errors.js';
import type { Model } from './internal/model.js';
import { type OptionsOf, option } from './internal/options.js';
import { StagedFile } from './internal/staged-file.js';

export const MODEL_FILE = 'model.json';
const MOST_BYTES = 256 * 2 ** 20;

/** The file that `path` means: itself or, for a folder, its model. */
export async function modelFileAt(path: string): Promise<string> {
  check('path', path, text);
  return (await stat(path).catch(() => undefined))?.isDirectory() ? join(path, MODEL_FILE) : path;
}

async function readText(file: string): Promise<string> {
  try {
    const status = await stat(file);
    if (!status.isFile()) throw new Error('it is not a regular file');
    if (status.size <= MOST_BYTES) return await readFile(file, 'utf8');
  } catch (cause) {
    const code = systemCode(cause);
    if (code === 'ENOENT' || code === 'ENOTDIR')
      throw new UnmixError('FILE_NOT_FOUND', `There is no model at ${file}`, { cause });
    throw new UnmixError('FILE_UNREADABLE', `Cannot read ${file}: ${code ?? messageOf(cause)}`, { cause });
  }
  throw new UnmixError('LIMIT_EXCEEDED', `${file} is too large to be a model`);
}

/**
 * Reads and checks a model, from its file or from the result folder that holds it.
 *
 * @example
 * const model = await readModel('monday');
 */
export async function readModel(path: string): Promise<Model> {
  const file = await modelFileAt(path);
  const json = await readText(file);
  try {
    const model = JSON.parse(json.replace(/^\uFEFF/, ''));
    checkModel(model);
    return model;
  } catch (cause) {
    const reason = cause instanceof UnmixError ? cause.message : 'It is cut short, or is not JSON';
    throw new UnmixError('INVALID_MODEL', `${file} is not a model that can be used. ${reason}`, { cause });
  }
}

export const writeModelOptions = {
  force: option(boolean, 'replace a file that is there', { default: false }),
};

export interface WriteModelOptions extends OptionsOf<typeof writeModelOptions> {}

/** A field a line, and a spectrum a line. */
export function modelText({ spectra, ...fields }: Model): string {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  const lines = given.map(([name, value]) => `  ${JSON.stringify(name)}: ${JSON.stringify(value)},\n`);
  const rows = spectra.map((spectrum) => `    ${JSON.stringify(spectrum)}`);
  return `{\n${lines.join('')}  "spectra": [\n${rows.join(',\n')}\n  ]\n}\n`;
}

/**
 * Writes a model as JSON, to a file or into a folder that exists. It appears whole or not at all.
 *
 * @example
 * await writeModel('monday.json', await fitModel(await readCube('monday.hdr'), { endmembers: 4 }));
 */
export async function writeModel(path: string, model: Model, options: WriteModelOptions = {}): Promise<void> {
  const { force } = checkOptions(options, writeModelOptions);
  checkModel(model);
  await StagedFile.writeWhole(await modelFileAt(path), [Buffer.from(modelText(model))], force);
}
