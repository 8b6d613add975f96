import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type Scalar,
  visit,
} from 'yaml';
import { messageOf } from '../../../domain/errors.js';
import { badInput, type Failure } from '../failure.js';
import { placeOf } from '../input/lines.js';
import { JSON_FIELDS } from './json-fields.js';
import { SCHEMAS } from './schemas.js';

const MOST_PROBLEMS = 10;
/** Each entry may use an alias or two. The limit is against aliases of aliases, which multiply. */
const MOST_ALIASES = 100_000;

/** Common mistakes, most from text that was copied from a web page, of which the parser's own words say nothing. */
const STRAYS = [
  { pattern: /^\s*```/, fix: 'Remove the Markdown fence.' },
  { pattern: /^\s*\/[/*]/, fix: 'A comment begins with #.' },
  { pattern: /\u00a0/, fix: 'Replace the no-break space with a plain one.' },
  { pattern: /[\s[,]\*\s*([,\]#]|$)/, fix: 'Put the * in quotes.' },
];

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
/** The fields whose keys users choose. A header may be named "metadata". */
const OPEN_FIELDS: readonly unknown[] = [SCHEMAS, ...JSON_FIELDS, 'webhookHeaders', 'authTokenParameters'];

export type Path = readonly (string | number)[];

export interface Problem {
  readonly line: number;
  readonly message: string;
}

export interface CatalogDocument {
  /** Outside the fields that hold JSON, every scalar but null is the text that was written: the code 1.10 is no number. */
  readonly content: unknown;
  /** Of what the path names, or of the nearest thing around it. */
  lineOf(path: Path): number;
}

export function refusalOf(name: string, problems: readonly Problem[]): Failure {
  const sorted = problems.toSorted((one, other) => one.line - other.line);
  const lines = sorted.slice(0, MOST_PROBLEMS).map(({ line, message }) => `${placeOf(name, line)}: ${message}`);
  return badInput(...lines, ...(sorted.length > lines.length ? [`And ${sorted.length - lines.length} more.`] : []));
}

function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const start = pair?.key ?? node;
    if (isNode(start)) offset = start.range?.[0] ?? offset;
  }
  return offset;
}

/** The field that holds JSON, if a node with these ancestors is in one. */
function jsonFieldAround(above: readonly unknown[]): string | undefined {
  const keys = above.map((each) => isPair(each) && isScalar(each.key) && each.key.value);
  const outermost = keys.find((key) => OPEN_FIELDS.includes(key));
  return [SCHEMAS, ...JSON_FIELDS].find((field) => field === outermost);
}

/** In an example or metadata, what JSON would not take for a number is text, such as 01234 or +4930123456. */
function isReadAsText({ value, source = '' }: Scalar, jsonField: string | undefined): boolean {
  if (value === null || ['string', 'symbol'].includes(typeof value) || jsonField === SCHEMAS) return false;
  return jsonField === undefined || (typeof value !== 'boolean' && !JSON_NUMBER.test(source));
}

/** Reads YAML, and so JSON too. */
export function readDocument(name: string, text: string): CatalogDocument {
  const lineCounter = new LineCounter();
  // Pretty errors quote the file, where there may be a secret after all.
  const document = parseDocument(text, {
    lineCounter,
    merge: true,
    intAsBigInt: true,
    prettyErrors: false,
    logLevel: 'error',
  });
  const lineAt = (offset = 0): number => lineCounter.linePos(Math.min(offset, text.trimEnd().length)).line || 1;
  const refuse = (offset: number | undefined, message: string): never => {
    throw refusalOf(name, [{ line: lineAt(offset), message }]);
  };

  // What follows the first error of syntax is mostly its echo.
  const [error] = [...document.errors, ...document.warnings];
  if (error?.code === 'MULTIPLE_DOCS') refuse(error.pos[0], 'A second document begins. Put all entries in one.');
  if (error) {
    const line = text.split('\n')[lineAt(error.pos[0]) - 1] ?? '';
    const fix = STRAYS.find(({ pattern }) => pattern.test(line))?.fix ?? `${error.message}.`;
    refuse(error.pos[0], `This is not valid YAML or JSON. ${fix}`);
  }

  const anchors = new Set<string>();
  visit(document, (_, node, above) => {
    const jsonField = jsonFieldAround(above);
    if (isAlias(node) && jsonField === SCHEMAS)
      refuse(node.range?.[0], 'A schema takes no YAML alias. Use $ref, or write it out.');
    if (isAlias(node) && jsonField) refuse(node.range?.[0], `${jsonField} takes no YAML alias. Write it out.`);
    if (isAlias(node) && !anchors.has(node.source)) {
      refuse(node.range?.[0], 'A value that begins with * is an alias, and this one has no anchor. Put it in quotes.');
    }
    if (isNode(node) && node.anchor) anchors.add(node.anchor);
    if (isScalar(node) && isReadAsText(node, jsonField)) node.value = node.source;
  });
  try {
    const content: unknown = document.toJS({ maxAliasCount: MOST_ALIASES });
    return { content, lineOf: (path) => lineAt(offsetOf(document, path)) };
  } catch (thrown) {
    throw badInput(`${name}: ${messageOf(thrown)}.`);
  }
}
