// As much of XML as it takes to edit OME-XML and XMP and leave the rest as it was. No entity can be defined.
import { damaged } from './limits.js';

export interface XmlElement {
  readonly name: string;
  readonly attributes: Map<string, string>;
  /** A string is markup: escaped text, a comment or an instruction. */
  children: (XmlElement | string)[];
}

const MAX_DEPTH = 200;
const ATTRIBUTE = /(?<!\s)\s+([^\s<>=]+)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')/g;
const TOKEN = new RegExp(
  [
    // The second form of attributes is for writers that leave quotes in a name unescaped.
    String.raw`<(?<closing>/?)(?<name>[^\s<>/!?]+)(?=[\s/>])(?<attributes>(?:${ATTRIBUTE.source})*\s*|[^<>]*?)(?<empty>/?)>`,
    String.raw`<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<\?[^]*?(?:\?>|$)|<![^<>]*>|[^<]+|<`,
  ].join('|'),
  'g',
);
const ENTITIES = new Map([
  ['amp', '&'],
  ['lt', '<'],
  ['gt', '>'],
  ['quot', '"'],
  ['apos', "'"],
]);

/** The document, as an element with no name. Stray marks and tags are forgiven, as acquisition programs leave some. */
export function parseXml(text: string): XmlElement {
  const open = [element('')];
  for (const { 0: token, groups: { closing, name, attributes, empty } = {} } of text.matchAll(TOKEN)) {
    const parent = open[open.length - 1];
    if (!name) parent.children.push(token === '<' ? '&lt;' : token);
    else if (closing) {
      const depth = open.findLastIndex((one) => one.name === name);
      if (depth > 0) open.length = depth;
    } else {
      const child = element(name);
      for (const [, key, double, single] of attributes.matchAll(ATTRIBUTE))
        child.attributes.set(key, unescapeXml(double ?? single));
      parent.children.push(child);
      if (!empty && open.push(child) > MAX_DEPTH) throw damaged('its XML is nested without end');
    }
  }
  return open[0];
}

export function formatXml({ name, attributes, children }: XmlElement): string {
  const content = children.map((child) => (typeof child === 'string' ? child : formatXml(child))).join('');
  if (name === '') return content;
  const start = name + Array.from(attributes, ([key, value]) => ` ${key}="${escapeXml(value)}"`).join('');
  return content === '' ? `<${start}/>` : `<${start}>${content}</${name}>`;
}

type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

export function element(name: string, attributes: Attributes = {}, children: XmlElement[] = []): XmlElement {
  const made = { name, attributes: new Map<string, string>(), children };
  setAttributes(made, attributes);
  return made;
}

/** An attribute that is given as undefined is removed. */
export function setAttributes({ attributes }: XmlElement, changes: Attributes): void {
  for (const [key, value] of Object.entries(changes)) {
    if (value === undefined) attributes.delete(key);
    else attributes.set(key, String(value));
  }
}

export function localName({ name }: XmlElement): string {
  return name.slice(name.indexOf(':') + 1);
}

/** The child elements of one name, whatever its prefix, or else all of them. */
export function childrenOf(parent: XmlElement | undefined, name?: string): XmlElement[] {
  return (parent?.children ?? [])
    .filter((child) => typeof child !== 'string')
    .filter((child) => name === undefined || localName(child) === name);
}

export function childOf(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return childrenOf(parent, name).at(0);
}

/** Takes out the elements that are `unwanted`, at any depth. */
export function prune(parent: XmlElement, unwanted: (child: XmlElement) => boolean): void {
  parent.children = parent.children.filter((child) => typeof child === 'string' || !unwanted(child));
  for (const child of childrenOf(parent)) prune(child, unwanted);
}

/** XML has no way to hold the control characters other than white space. */
function escapeXml(text: string): string {
  return text
    .replace(/[&<>"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD');
}

function unescapeXml(text: string): string {
  return text.replace(/&(#?)(\w+);/g, (whole, numeric: string, name: string) => {
    if (!numeric) return ENTITIES.get(name) ?? whole;
    const code = Number(`0${name}`);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}
