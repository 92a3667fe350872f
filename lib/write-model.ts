import { boolean, checkOptions } from './check.js';
import { checkModel } from './model/check-model.js';
import type { Model } from './model/model.js';
import { type OptionsOf, option } from './options.js';
import { modelFileAt } from './read-model.js';
import { StagedFile } from './staged-file.js';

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
