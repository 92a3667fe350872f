// A model may come from a file, so all of it is checked before the core sees any.
import { check, integer, listOf, number, object, oneOf, positive, type Rule, rule, text } from './check.js';
import { mostBands } from './cube.js';
import { UnmixError } from './errors.js';
import {
  baseline,
  classesOf,
  color,
  type Model,
  materialsOf,
  mixingOptions,
  NEWEST_MODEL_VERSION,
  versionFor,
} from './model.js';
import { precision } from './options.js';
import { kindOf, solverKinds } from './solvers.js';

const mostSpectra = 1 << 14;
const sample = number(-3e38, 3e38);
const warning = rule('a code and a message', (value) =>
  ['code', 'message'].every((field) => text.accepts(Reflect.get(Object(value), field))),
);

function optional({ expected, accepts }: Rule): Rule {
  return rule(expected, (value) => value === undefined || accepts(value));
}

function checkFields(name: string, value: unknown, rules: Record<string, Rule>): void {
  check(name, value, object, 'INVALID_MODEL');
  for (const [field, expected] of Object.entries(rules)) {
    check(`${name}.${field}`, Reflect.get(value as object, field), expected, 'INVALID_MODEL');
  }
}

function listUpTo(most: number, items: string): Rule {
  return rule(
    `a list of 1 to ${most} ${items}`,
    (value) => Array.isArray(value) && integer(1, most).accepts(value.length),
  );
}

function refuseNewer(what: string): never {
  throw new UnmixError('INVALID_MODEL', `The model has ${what}, which needs a newer version of hyperunmix`);
}

export function checkModel(model: Model): void {
  checkFields('model', model, { formatVersion: integer(1) });
  if (model.formatVersion > NEWEST_MODEL_VERSION) refuseNewer(`format ${model.formatVersion}`);
  checkFields('model', model, { spectra: listUpTo(mostSpectra, 'spectra') });
  check('model.spectra[0]', model.spectra[0], listUpTo(mostBands, 'numbers'), 'INVALID_MODEL');
  const [count, bands] = [model.spectra.length, model.spectra[0].length];
  for (const [row, spectrum] of model.spectra.entries()) {
    check(`model.spectra[${row}]`, spectrum, listOf(sample, bands), 'INVALID_MODEL');
  }
  checkFields('model', model, {
    method: text,
    names: optional(listOf(text, count)),
    classes: optional(listOf(text, count)),
    merged: optional(listOf(text, count)),
    formatVersion: integer(versionFor(model)),
    wavelengths: optional(listOf(sample, bands)),
    fwhm: optional(listOf(number(0), bands)),
    bandNames: optional(listOf(text, bands)),
    reflectanceScale: optional(positive),
    scale: positive,
    bandsLeftOut: listOf(integer(0, bands - 1)),
    bandWeights: optional(listOf(number(0), bands)),
    baseline: optional(baseline),
    precision,
    misfit: optional(number(0)),
    warnings: optional(listOf(warning)),
  });
  checkFields('model', model, { colors: optional(listOf(color, materialsOf(model).count)) });
  if (model.merged && model.classes) {
    const mapOf = new Map(model.classes.map((name, row) => [name, model.merged?.[row]]));
    if (model.classes.some((name, row) => mapOf.get(name) !== model.merged?.[row]))
      throw new UnmixError('INVALID_MODEL', 'model.merged must put all the spectra of a class in one map');
  }
  if (model.spectralAxis !== undefined) {
    checkFields('model.spectralAxis', model.spectralAxis, {
      quantity: text,
      unit: text,
      values: listOf(sample, bands),
    });
  }

  if (model.screen !== undefined) {
    const ceilings = listOf(sample, model.screen?.clippedBands?.length);
    checkFields('model.screen', model.screen, {
      clippedBands: listOf(integer(0, bands - 1)),
      ceilings,
      fills: listOf(sample),
      floor: number(0),
    });
  }

  const { mixing, ...angles } = mixingOptions;
  checkFields('model.mixing', model.mixing, { kind: mixing, ...(model.mixing?.kind === 'hapke' && angles) });
  checkFields('model.solver', model.solver, { kind: text });
  if (!oneOf(...Object.keys(solverKinds)).accepts(model.solver.kind)) {
    refuseNewer(`the solver ${JSON.stringify(model.solver.kind)}`);
  }
  const { settings } = kindOf(model.solver);
  checkFields('model.solver', model.solver, settings);
  const unknown = Object.keys(model.solver).find((name) => name !== 'kind' && !Object.hasOwn(settings, name));
  if (unknown !== undefined) refuseNewer(`the setting ${JSON.stringify(unknown)}`);
  kindOf(model.solver).check?.(model.solver, classesOf(model).classOf);
}
