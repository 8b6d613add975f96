import { useMemo, useState } from 'react';
import type { EventBody } from '../../../src/client/index.js';
import { messageOf } from '../../../src/domain/errors.js';
import { CopyButton } from '../parts/button.js';
import { CodeBlock } from '../parts/code-block.js';
import { Card } from '../parts/page.js';
import { layOutJson } from '../text/json-layout.js';
import { counted } from '../text/wording.js';

/** Each coloured piece is an element, and a payload at the size limit can have half a million. */
const MOST_COLOURED_PIECES = 5_000;

/** The text goes into a request as it is, so it has to be one JSON value and no more. */
export function checkedPayload(text: string): string {
  try {
    JSON.parse(text);
    return text.trim();
  } catch (error) {
    throw new Error(`The payload is not valid JSON: ${messageOf(error)}`);
  }
}

function indented(text: string) {
  const pieces = layOutJson(text);
  if (pieces.length > MOST_COLOURED_PIECES) return pieces.map((piece) => piece.text).join('');
  return pieces.map((piece, index) => (
    <span key={index} data-json={piece.kind}>
      {piece.text}
    </span>
  ));
}

export function JsonBlock({ text }: { text: string }) {
  return <CodeBlock>{useMemo(() => indented(text), [text])}</CodeBlock>;
}

function JsonPayload({ text }: { text: string }) {
  const [isRaw, setIsRaw] = useState(false);
  const actions = (
    <>
      <small>{counted(new Blob([text]).size, 'byte')}</small>
      <label className="check">
        <input type="checkbox" checked={isRaw} onChange={({ target }) => setIsRaw(target.checked)} />
        As published
      </label>
      <CopyButton text={text} what="the payload" />
    </>
  );
  return (
    <Card title="Payload" actions={actions}>
      {isRaw ? <CodeBlock>{text}</CodeBlock> : <JsonBlock text={text} />}
    </Card>
  );
}

function textIn(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** As text if it is UTF-8, as a form or XML is. */
function BinaryPayload({ base64, contentType }: { base64: string; contentType: string | undefined }) {
  const bytes = useMemo(() => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)), [base64]);
  const text = textIn(bytes);
  const actions = (
    <>
      <small>{`${counted(bytes.length, 'byte')} of ${contentType}${text === undefined ? ', in base64' : ''}`}</small>
      <CopyButton text={text ?? base64} what="the payload" />
    </>
  );
  return (
    <Card title="Payload" actions={actions}>
      <CodeBlock>{text ?? base64}</CodeBlock>
    </Card>
  );
}

export function EventPayload({ event: { payloadText, payloadBase64, payloadContentType } }: { event: EventBody }) {
  if (payloadBase64 === undefined) return <JsonPayload text={payloadText} />;
  return <BinaryPayload base64={payloadBase64} contentType={payloadContentType} />;
}
