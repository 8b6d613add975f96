import { messageOf } from '../../../domain/errors.js';
import { LARGEST_EVENT_BYTES } from '../../../domain/event.js';
import { badInput, type Failure } from '../failure.js';
import { type Line, linesOf, placeOf, type Source } from '../input/lines.js';

function syntaxProblem(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return messageOf(error).replace(/ is not valid JSON$/, '');
  }
}

const notJson = (name: string, line: number, problem: string): Failure =>
  badInput(`${placeOf(name, line)}, is not valid JSON: ${problem}.`);

const positionIn = (problem: string): number => Number(/at position (\d+)/.exec(problem)?.[1]);

/** Whether nothing is wrong with the text, but that more must follow. */
function isCutShort(text: string): boolean {
  const problem = syntaxProblem(text) ?? '';
  return /end of JSON input/.test(problem) || positionIn(problem) >= text.trimEnd().length;
}

/** From 0. The parser gives no position for an unexpected token, which is then found by halving. */
function indexOfWrongLine(lines: readonly string[], problem: string): number {
  const position = positionIn(problem);
  if (position >= 0) return lines.join('\n').slice(0, position).trimEnd().split('\n').length - 1;
  let [low, high] = [0, lines.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    const start = lines.slice(0, middle + 1).join('\n');
    if (isCutShort(start) || syntaxProblem(start) === undefined) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The one value that begins at `first` and takes up the rest of the input. */
async function documentFrom(first: Line, rest: AsyncIterable<Line>, name: string): Promise<Line> {
  const lines = [first.text];
  let { length } = first.text;
  for await (const { text } of isCutShort(first.text) ? rest : []) {
    lines.push(text);
    length += text.length + 1;
    if (length <= LARGEST_EVENT_BYTES) continue;
    throw notJson(name, first.number, `the value that begins there does not end within ${LARGEST_EVENT_BYTES} bytes`);
  }
  const text = lines.join('\n').trim();
  const problem = syntaxProblem(text);
  if (problem === undefined) return { number: first.number, text };
  const wrong = first.number + indexOfWrongLine(lines, problem);
  throw notJson(name, wrong, problem).followedBy('Give one JSON value, or one on each line.');
}

/** JSON Lines without the blank ones. If the first line is no value by itself, the input is one value over many lines. */
export async function* jsonValuesOf(source: Source): AsyncGenerator<Line> {
  const lines = linesOf(source, LARGEST_EVENT_BYTES);
  let isFirst = true;
  for await (const line of lines) {
    const text = line.text.trim();
    if (text === '') continue;
    const problem = syntaxProblem(text);
    if (problem === undefined) yield { number: line.number, text };
    else if (isFirst) yield await documentFrom({ number: line.number, text }, lines, source.name);
    else throw notJson(source.name, line.number, problem);
    isFirst = false;
  }
}
