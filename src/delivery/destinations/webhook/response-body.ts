const MAX_KEPT_BYTES = 4096;
const MASK = '*****';
/** A shorter value, such as the "2" of a version header, is masked only where it stands as a word of its own. */
const MIN_LENGTH_INSIDE_WORDS = 4;

const JSON_ESCAPE = /\\(?:u[0-9a-fA-F]{4}|["\\/bfnrt])/g;
const URL_ESCAPE = /%[0-9a-fA-F]{2}/g;
const HTML_ESCAPE = /&(?:amp|lt|gt|quot|apos|#\d{1,5}|#x[0-9a-f]{1,4});/gi;
const HTML_NAMES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const UNFINISHED_ESCAPE = /(?:\\{1,4}(?:u[0-9a-fA-F]{0,3})?|%[0-9a-fA-F]?|&#?\w{0,5})$/;

/** The body with one kind of escaping undone, and the way back from a place in it to the place in the body. */
interface Reading {
  readonly text: string;
  placeInBody(index: number): number;
}

/** The start of a subscriber's answer as text that Postgres can store, with the secrets masked. Null if empty. */
export function responseBodyOf(body: Buffer, isWhole: boolean, secrets: readonly string[]): string | null {
  if (body.length === 0) return null;
  const isCut = !isWhole || body.length > MAX_KEPT_BYTES;
  // NULs go before masking: they would hide a secret echoed in UTF-16.
  const text = startOf(body, isCut).replaceAll('\0', '');
  if (text === '') return null;
  const masked = mask(isCut ? text.replace(UNFINISHED_ESCAPE, '') : text, isCut, secrets);
  // Masks and replacement characters may be longer than what they replace.
  const bytes = Buffer.from(masked);
  return isCut || bytes.length > MAX_KEPT_BYTES ? `${startOf(bytes, true)}…` : masked;
}

/** Decoding as a stream drops a character that the cut has split. */
function startOf(bytes: Buffer, isCut: boolean): string {
  return new TextDecoder().decode(bytes.subarray(0, MAX_KEPT_BYTES), { stream: isCut });
}

/** Encoders differ in what they escape, so the body is decoded and searched, rather than each secret encoded. */
function mask(text: string, isCut: boolean, secrets: readonly string[]): string {
  const raw: Reading = { text, placeInBody: (index) => index };
  const fromJson = (sequence: string): string => JSON.parse(`"${sequence}"`);
  const json = decode(raw, JSON_ESCAPE, fromJson);
  const url = decode(json, URL_ESCAPE, (sequence) => String.fromCharCode(Number.parseInt(sequence.slice(1), 16)));
  const html = decode(raw, HTML_ESCAPE, fromHtml);
  const spellings = new Set(secrets.flatMap(spellingsOf).filter((spelling) => spelling !== ''));

  const hidden = new Uint8Array(text.length);
  for (const reading of new Set([raw, json, decode(json, JSON_ESCAPE, fromJson), url, html])) {
    const searched = reading.text.replaceAll('+', ' ');
    for (const spelling of spellings) {
      for (const [start, end] of placesOf(spelling, searched, isCut)) {
        hidden.fill(1, reading.placeInBody(start), reading.placeInBody(end));
      }
    }
  }

  let masked = '';
  for (let index = 0; index < text.length; index++) {
    if (!hidden[index]) masked += text[index];
    else if (!hidden[index - 1]) masked += MASK;
  }
  // The round trip mends a surrogate pair that a mask has split.
  return Buffer.from(masked).toString();
}

/** Error pages quote what they were sent. With a 0 in place of "#", both "#38" and "#x26" read as numbers. */
function fromHtml(sequence: string): string {
  const name = sequence.slice(1, -1).toLowerCase();
  return HTML_NAMES[name] ?? String.fromCharCode(Number(name.replace('#', '0')));
}

/** Headers travel as Latin-1 and bodies as UTF-8, and subscribers mix them up. Forms write a space as "+". */
function spellingsOf(secret: string): string[] {
  const spaced = secret.replaceAll('+', ' ').replaceAll('\0', '');
  return [spaced, Buffer.from(spaced).toString('latin1'), Buffer.from(spaced, 'latin1').toString()];
}

function* placesOf(secret: string, text: string, isCut: boolean): Generator<[number, number]> {
  const isInWord = (index: number): boolean => /[\p{L}\p{N}]/u.test(text[index] ?? '');
  for (let start = text.indexOf(secret); start !== -1; start = text.indexOf(secret, start + 1)) {
    const end = start + secret.length;
    if (secret.length >= MIN_LENGTH_INSIDE_WORDS || !(isInWord(start - 1) || isInWord(end))) yield [start, end];
  }
  if (!isCut) return;
  // The body may end in the middle of the secret.
  for (let start = Math.max(0, text.length - secret.length + 1); start < text.length; start++) {
    if (secret.startsWith(text.slice(start))) return yield [start, text.length];
  }
}

/** `characterOf` turns each match of `sequences` into one UTF-16 unit. */
function decode(source: Reading, sequences: RegExp, characterOf: (sequence: string) => string): Reading {
  const places: number[] = [];
  let next = 0;
  const text = source.text.replace(sequences, (sequence: string, place: number) => {
    while (next <= place) places.push(next++);
    next = place + sequence.length;
    return characterOf(sequence);
  });
  if (places.length === 0) return source;
  return { text, placeInBody: (index) => source.placeInBody(places[index] ?? next + index - places.length) };
}
