export interface JsonPiece {
  readonly kind: 'name' | 'string' | 'literal' | 'mark';
  readonly text: string;
}

/** A string, with its colon if it is a name; an empty object or array; a mark; a number or a word. */
const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|\{\s*\}|\[\s*\]|[{}[\],]|[^\s{}[\],]+/g;

/** Deeper levels are indented no further, or a payload nested 1,000 deep would be megabytes of spaces. */
const DEEPEST_INDENT = 20;

/** Indents valid JSON. Only white space changes: parsing it would round numbers and reorder keys. */
export function layOutJson(json: string): JsonPiece[] {
  const pieces: JsonPiece[] = [];
  let depth = 0;
  const newLine = (): string => `\n${'  '.repeat(Math.min(depth, DEEPEST_INDENT))}`;
  const mark = (text: string): number => pieces.push({ kind: 'mark', text });

  for (const [token, string, colon] of json.matchAll(TOKEN)) {
    if (string !== undefined) {
      pieces.push({ kind: colon ? 'name' : 'string', text: string });
      if (colon) mark(': ');
    } else if (token === '{' || token === '[') {
      depth++;
      mark(token + newLine());
    } else if (token === '}' || token === ']') {
      depth--;
      mark(newLine() + token);
    } else if (token === ',') {
      mark(token + newLine());
    } else if (/^[{[]/.test(token)) {
      mark(token.replace(/\s/g, ''));
    } else {
      pieces.push({ kind: 'literal', text: token });
    }
  }
  return pieces;
}

export const indentedJson = (json: string): string =>
  layOutJson(json)
    .map(({ text }) => text)
    .join('');
