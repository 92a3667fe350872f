// The page of one entry point: its calls, then the types that they take and give.
import { inspect } from 'node:util';
import { withImports } from './examples.mjs';
import { anchor, block, code, paragraphs, table } from './markdown.mjs';
import { borrowers, declaredOptions, hasTables } from './option-tables.mjs';

/**
 * @typedef {import('./source.mjs').Entry} Entry
 * @typedef {import('./source.mjs').Call} Call
 * @typedef {import('./source.mjs').Shape} Shape
 * @typedef {import('./option-tables.mjs').Use} Use
 * @typedef {(text: string) => string[]} Links
 */

/** @param {Shape} shape Whether its fields stand under a call already. */
const listsOptions = ({ name }) => name.endsWith('Options') && !hasTables(name);

/**
 * One text if every method agrees, and otherwise each with the methods that have it.
 * @param {Use[]} uses
 * @param {(declared: Use['declared']) => string} textOf
 */
function byMethod(uses, textOf) {
  const texts = [...new Set(uses.map(({ declared }) => textOf(declared)))];
  /** @param {string} text */
  const owners = (text) =>
    uses.filter(({ declared }) => textOf(declared) === text).map(({ method }) => method);
  return texts.length === 1
    ? texts[0]
    : texts
        .filter(Boolean)
        .map((text) => `${text} (${owners(text).join(', ')})`)
        .join('; ');
}

/**
 * @param {Pick<Call, 'name' | 'options'>} call
 * @param {string[]} problems
 */
function optionsOf(call, problems) {
  const lenders = borrowers[call.name];
  if (lenders)
    return `Its options are those of ${lenders.map((name) => `[${code(name)}](${anchor(name)})`).join(' or ')}.`;
  const { uses, methods } = declaredOptions(call.name);
  const fields = new Map(call.options.map((field) => [field.name, field]));
  const rows = [...new Set([...uses.keys(), ...fields.keys()])].flatMap((name) => {
    const [field, declared] = [fields.get(name), uses.get(name)];
    if (!field) return [];
    const required = field.isRequired ? 'required' : '';
    if (!declared) {
      if (!field.comment)
        problems.push(`${call.name}: the option ${name} is in no listed table and has no doc comment`);
      return [[code(name), code(field.type), required, field.comment, '']];
    }
    const owners = declared.flatMap(({ method }) => method ?? []);
    return [
      [
        code(name),
        byMethod(declared, ({ expected }) => expected),
        required ||
          byMethod(declared, (option) => (option.default === undefined ? '' : code(inspect(option.default)))),
        byMethod(declared, ({ help }) => help),
        owners.length < methods.length ? owners.join(', ') : '',
      ],
    ];
  });
  return table(['Option', 'Value', 'Default', 'Meaning', 'Only for'], rows);
}

/**
 * @param {Entry} entry
 * @param {Entry[]} entries
 * @returns {Links} A link for each described type that a text names.
 */
function linksFrom(entry, entries) {
  const places = new Map(
    entries.flatMap(({ page, shapes }) =>
      shapes
        .filter((shape) => !listsOptions(shape))
        .map(({ name }) => [name, (page === entry.page ? '' : page) + anchor(name)]),
    ),
  );
  return (text) =>
    [...new Set(text.match(/\b[A-Z]\w+/g))].flatMap((name) =>
      places.has(name) ? `[${code(name)}](${places.get(name)})` : [],
    );
}

/** @param {string[]} links */
const seeAlso = (links) => links.length > 0 && `Types: ${links.join(', ')}.`;

/**
 * @param {Shape} shape
 * @param {Links} linksIn
 * @param {string[]} problems
 */
function shapeSection({ name, comment, fields, definition, isExported }, linksIn, problems) {
  if (hasTables(name))
    return paragraphs(`### ${name}`, comment, optionsOf({ name, options: fields }, problems));
  const rows = fields.map((field) => [
    code(field.name + (field.isRequired ? '' : '?')),
    code(field.type),
    field.comment,
  ]);
  return paragraphs(
    `### ${name}`,
    [comment, !isExported && 'Not exported by name.'].filter(Boolean).join(' '),
    definition ? code(definition) : table(['Field', 'Type', 'Meaning'], rows),
    seeAlso(
      linksIn(definition ?? fields.map(({ type }) => type).join()).filter(
        (link) => !link.includes(code(name)),
      ),
    ),
  );
}

/**
 * @param {Entry} entry
 * @param {Entry[]} entries
 * @param {string[]} problems
 */
export function apiPage(entry, entries, problems) {
  const { module, calls, shapes } = entry;
  const linksIn = linksFrom(entry, entries);
  const sections = calls.map((call) => {
    const fullName = `${module}#${call.name}`;
    if (!call.comment || call.examples.length === 0)
      problems.push(`${call.name} needs a doc comment with an @example`);
    return paragraphs(
      `### ${call.name}`,
      block('ts', call.signatures),
      call.comment,
      ...call.examples.map((example) => block('ts', withImports(example, entry, entries))),
      optionsOf(hasTables(fullName) ? { ...call, name: fullName } : call, problems),
      seeAlso(linksIn(call.signatures.join())),
    );
  });
  const summaries = calls.map(({ name, comment }) => [
    `[${code(name)}](${anchor(name)})`,
    comment.split(/(?<=\.)\s/)[0],
  ]);
  const optionTypes = shapes
    .filter((shape) => listsOptions(shape) && shape.isExported)
    .map(({ name }) => code(name));
  const others = entries
    .filter((other) => other !== entry)
    .map((other) => `[${code(other.module)}](${other.page})`);
  return `${paragraphs(
    `# ${module}`,
    `See also ${others.join(', ')} and [the commands](commands.md).`,
    table(['Call', 'What it does'], summaries),
    '## Calls',
    ...sections,
    '## Types',
    `The calls' options have types too: ${optionTypes.join(', ')}.`,
    ...shapes.filter((shape) => !listsOptions(shape)).map((shape) => shapeSection(shape, linksIn, problems)),
  )}\n`;
}
