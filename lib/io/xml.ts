import { inSlices } from '../internal/event-loop.js';
import { type ByteSource, readBytes } from './bytes/source.js';
import { asDamage, damaged } from './faults.js';
import { checkLimit } from './limits.js';
import { decodeText } from './text/decode.js';

/** Names are matched in any case, as GDAL matches them. */
export class XmlElement {
  readonly children: XmlElement[] = [];
  content = '';

  constructor(
    readonly name: string,
    private readonly attributes: Record<string, string>,
  ) {}

  is(name: string): boolean {
    return this.name.toLowerCase() === name.toLowerCase();
  }

  attribute(name: string): string | undefined {
    return Object.entries(this.attributes).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
  }

  /** The elements that are reached through children of these names. */
  all(name: string, ...deeper: string[]): XmlElement[] {
    const found = this.children.filter((child) => child.is(name));
    return deeper.length === 0 ? found : found.flatMap((child) => child.all(deeper[0], ...deeper.slice(1)));
  }

  first(name: string, ...deeper: string[]): XmlElement | undefined {
    return this.all(name, ...deeper)[0];
  }

  text(name: string, ...deeper: string[]): string | undefined {
    return this.first(name, ...deeper)?.content.trim() || undefined;
  }
}

/** Parsing a letter takes about as long as copying this many samples. */
const LETTER_COST = 64;

/** The root element. Entities that the document defines are never expanded, nor is anything fetched. */
export async function parseXml(path: string, text: string): Promise<XmlElement> {
  checkLimit(path, 'bytes of XML', text.length);
  const { default: sax } = await import('sax');
  const parser = sax.parser(true);
  const open = [new XmlElement('', {})];
  let elements = 0;
  parser.onopentag = ({ name, attributes }) => {
    checkLimit(path, 'levels of nesting', open.length);
    checkLimit(path, 'XML elements', ++elements);
    const element = new XmlElement(name, attributes as Record<string, string>);
    open[open.length - 1].children.push(element);
    open.push(element);
  };
  parser.onclosetag = () => open.pop();
  parser.ontext = parser.oncdata = (content) => {
    open[open.length - 1].content += content;
  };
  parser.onerror = ({ message }) => {
    throw damaged(
      path,
      `its XML is wrong in line ${parser.line + 1} (${message.split('\n')[0].slice(0, 80)})`,
    );
  };
  try {
    await inSlices(text.length, LETTER_COST, (from, to) => parser.write(text.slice(from, to)));
    parser.close();
  } catch (error) {
    throw asDamage(path, 'its XML is wrong', error);
  }
  const [root] = open[0].children;
  if (!root) throw damaged(path, 'its XML has no element');
  return root;
}

export async function readXml(source: ByteSource): Promise<XmlElement> {
  checkLimit(source.path, 'bytes of XML', source.size);
  return parseXml(source.path, decodeText(await readBytes(source, 0, source.size)));
}
