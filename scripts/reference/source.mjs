// The public calls and types, as plain data, from TypeScript's own checker.
import { join } from 'node:path';
import { root } from '../steps.mjs';
import { oneLine } from './markdown.mjs';

/**
 * @typedef {import('typescript/sync').Checker} Checker
 * @typedef {import('typescript/sync').Symbol} Symbol
 * @typedef {import('typescript/sync').Type} Type
 * @typedef {{ name: string, type: string, isRequired: boolean, comment: string }} Field
 * @typedef {{ name: string, comment: string, examples: string[], signatures: string[], options: Field[] }} Call
 * @typedef {{ name: string, comment: string, fields: Field[], definition?: string, isExported: boolean }} Shape
 * @typedef {{ module: string, page: string, calls: Call[], shapes: Shape[], values: string[] }} Entry
 */

const entryPoints = [
  { module: 'hyperunmix', file: 'lib/index.ts', page: 'hyperunmix.md' },
  { module: 'hyperunmix/io', file: 'lib/io/index.ts', page: 'io.md' },
  { module: 'hyperunmix/queue', file: 'lib/queue/index.ts', page: 'queue.md' },
  { module: 'hyperunmix/js', file: 'lib/js/index.ts', page: 'js.md' },
];

/** Types that only derive other types. What they give is shown in their place. */
const DERIVING = /\b(typeof|keyof|infer|OptionsOf|ValuesOf|Resolved)\b/;

/** Loaded late, because a fresh checkout has to install it first. */
export const typescript = () => import('typescript/sync');

/**
 * A field's type in the source's words. Where that is a type parameter, the type that it has by default, if any.
 * @param {any} field
 * @returns {string | undefined}
 */
function writtenType({ type, parent }) {
  const parameter = parent.typeParameters?.find(
    (/** @type {any} */ { name }) => name.getText() === type.getText(),
  );
  return (parameter ? parameter.defaultType : type)?.getText().replace(/\/\*\*.*?\*\//gs, '');
}

class Reader {
  /** @type {Map<string, Symbol>} The package's types that have been mentioned, each to be described once. */
  mentioned = new Map();

  /**
   * @param {Checker} checker
   * @param {Awaited<ReturnType<typeof typescript>>} ts
   */
  constructor(checker, ts) {
    this.checker = checker;
    this.ts = ts;
  }

  /** @param {Symbol} symbol */
  target(symbol) {
    return symbol.flags & this.ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
  }

  /**
   * @param {Symbol} symbol
   * @returns {any[]} Its declarations in this package.
   */
  nodesOf(symbol) {
    const nodes = symbol.declarations.filter(({ path }) => !path.includes('node_modules'));
    return nodes.map((handle) => handle.resolve());
  }

  /**
   * Notes the types that `text` names, as seen from `node`.
   * @param {string} text
   * @param {any} node
   */
  mention(text, node) {
    for (const [name] of text.replace(/'[^']*'/g, '').matchAll(/\b[A-Z]\w+/g)) {
      const found = this.checker.resolveName(name, this.ts.SymbolFlags.Type, node, true);
      const symbol = found && this.target(found);
      if (!symbol || symbol.flags & this.ts.SymbolFlags.TypeParameter || this.nodesOf(symbol).length === 0)
        continue;
      if (!this.mentioned.has(name)) this.mentioned.set(name, symbol);
    }
    return text;
  }

  /** @param {Type} type */
  spell(type) {
    return this.checker
      .typeToString(type, undefined, this.ts.TypeFormatFlags.NoTruncation)
      .replaceAll('"', "'")
      .replaceAll(' | undefined', '');
  }

  /**
   * @param {Type} type
   * @param {boolean} [mentions]
   * @returns {Field[]}
   */
  fieldsOf(type, mentions = true) {
    return this.checker.getPropertiesOfType(type).flatMap((property) => {
      const [node] = this.nodesOf(property);
      const resolved = this.spell(this.checker.getTypeOfSymbol(property));
      if (resolved === 'undefined' || (!node && property.declarations.length > 0)) return [];
      const written = node?.parameters ? undefined : node?.type && writtenType(node);
      const text = oneLine(written && !DERIVING.test(written) ? written : resolved);
      if (mentions && node) this.mention(text, node);
      const isRequired = !(property.flags & this.ts.SymbolFlags.Optional);
      return {
        name: property.name,
        type: text,
        isRequired,
        comment: property.getDocumentationComment(this.checker),
      };
    });
  }

  /**
   * @param {Symbol} symbol
   * @returns {Call}
   */
  call(symbol) {
    const { checker } = this;
    const declared = this.nodesOf(symbol);
    const nodes = declared.length > 1 ? declared.filter(({ body }) => !body) : declared;
    const signatures = nodes.map((node) => {
      const parameters = node.parameters.map(
        (/** @type {any} */ { name, type, initializer, questionToken }, /** @type {number} */ i) => {
          const isOptions = i === node.parameters.length - 1 && /Options/.test(type.getText());
          return `${isOptions ? 'options' : name.getText()}${initializer || questionToken ? '?' : ''}: ${type.getText()}`;
        },
      );
      return this.mention(oneLine(`${symbol.name}(${parameters.join(', ')}): ${node.type.getText()}`), node);
    });
    const optionTypes = nodes.flatMap((node) => {
      const last = node.parameters.at(-1)?.type;
      const type = last && /Options/.test(last.getText()) && checker.getTypeFromTypeNode(last);
      return !type ? [] : type.isUnionType() ? type.getTypes() : [type];
    });
    const all = optionTypes.map((type) => this.fieldsOf(type, false));
    const options = [...new Map(all.flat().map((field) => [field.name, field])).values()].map((field) => ({
      ...field,
      isRequired: all.every((fields) =>
        fields.some(({ name, isRequired }) => name === field.name && isRequired),
      ),
    }));
    const examples = symbol
      .getJsDocTags(checker)
      .flatMap(({ name, text = '' }) => (name === 'example' ? text.trim() : []));
    return {
      name: symbol.name,
      comment: symbol.getDocumentationComment(checker),
      examples: [...new Set(examples)],
      signatures,
      options,
    };
  }

  /**
   * @param {Symbol} symbol
   * @returns {Omit<Shape, 'isExported'>}
   */
  shape(symbol) {
    const [node] = this.nodesOf(symbol);
    const about = { name: symbol.name, comment: symbol.getDocumentationComment(this.checker) };
    const type = this.checker.getDeclaredTypeOfSymbol(symbol);
    const written =
      symbol.flags & this.ts.SymbolFlags.TypeAlias && oneLine(node.type.getText()).replace(/^\| /, '');
    // A type that is made from any other has only its comment to show.
    if (written && node.typeParameters) return { ...about, fields: [] };
    if (written && !DERIVING.test(written)) {
      return {
        ...about,
        fields: [],
        definition: symbol.name.endsWith('Options') ? written : this.mention(written, node),
      };
    }
    if (!type.isUnionType())
      return { ...about, fields: this.fieldsOf(type, !symbol.name.endsWith('Options')) };
    const members = type.getTypes().map((member) => {
      if (member.flags & this.ts.TypeFlags.Literal) return this.spell(member);
      const fields = this.fieldsOf(member).map(
        ({ name, type, isRequired }) => `${name}${isRequired ? '' : '?'}: ${type}`,
      );
      return `{ ${fields.join('; ')} }`;
    });
    return { ...about, fields: [], definition: members.join(' | ') };
  }
}

/** @returns {Promise<Entry[]>} */
export async function readSource() {
  const ts = await typescript();
  const api = new ts.API({ cwd: root });
  try {
    const [{ checker }] = api.createSnapshot({ openProjects: [join(root, 'tsconfig.json')] }).getProjects();
    const reader = new Reader(checker, ts);
    const exported = entryPoints.map(({ file }) => {
      const module = /** @type {Symbol} */ (checker.getSymbolOfSourceFile(join(root, file)));
      return checker.getExportsOfModule(module).map((symbol) => reader.target(symbol));
    });
    const publicNames = new Set(exported.flat().map(({ name }) => name));
    /** @param {{ name: string }} a @param {{ name: string }} b */
    const byName = (a, b) => a.name.localeCompare(b.name, 'en');
    return entryPoints.map(({ module, page }, entry) => {
      const described = reader.mentioned.size;
      const functions = exported[entry].filter(({ flags }) => flags & ts.SymbolFlags.Function);
      for (const symbol of exported[entry])
        if (!functions.includes(symbol)) reader.mentioned.set(symbol.name, symbol);
      const calls = functions.map((symbol) => reader.call(symbol));
      const shapes = [];
      // Describing a type may mention more.
      for (let place = described; place < reader.mentioned.size; place++) {
        const symbol = [...reader.mentioned.values()][place];
        shapes.push({ ...reader.shape(symbol), isExported: publicNames.has(symbol.name) });
      }
      const values = exported[entry]
        .filter(({ flags }) => flags & ts.SymbolFlags.Value)
        .map(({ name }) => name);
      return { module, page, calls: calls.sort(byName), shapes: shapes.sort(byName), values };
    });
  } finally {
    api.close();
  }
}
