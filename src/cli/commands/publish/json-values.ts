import { messageOf } from '../../../domain/errors.js';
import { LARGEST_EVENT_BYTES } from '../../../domain/event.js';
import { badInput, type Failure } from '../failure.js';
import { type Line, linesOf, placeOf, type Source } from '../input/lines.js';

function syntaxProblem(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

const notJson = (name: string, line: number, problem: string): Failure =>
  badInput(`${placeOf(name, line)}, is not valid JSON: ${problem}.`);

/** The one value that begins at `first` and takes up the rest of the input. */
async function documentFrom(first: Line, rest: AsyncIterable<Line>, name: string): Promise<Line> {
  const check = (text: string): { problem?: string; isCutShort: boolean; line: number } => {
    const problem = syntaxProblem(text);
    const position = Number(/at position (\d+)/.exec(problem ?? '')?.[1] ?? 0);
    const isCutShort = position >= text.trimEnd().length || /end of JSON input/.test(problem ?? '');
    return { problem, isCutShort, line: first.number + text.slice(0, position).trimEnd().split('\n').length - 1 };
  };
  let { text } = first;
  let verdict = check(text);
  if (verdict.isCutShort) {
    for await (const line of rest) {
      text += `\n${line.text}`;
      if (text.length <= LARGEST_EVENT_BYTES) continue;
      throw notJson(name, first.number, `the value that begins there does not end within ${LARGEST_EVENT_BYTES} bytes`);
    }
    verdict = check(text);
  }
  if (verdict.problem === undefined) return { number: first.number, text: text.trim() };
  throw notJson(name, verdict.line, verdict.problem).followedBy('Give one JSON value, or one on each line.');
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
