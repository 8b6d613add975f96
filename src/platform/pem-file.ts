import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { messageOf, StartError } from '../domain/errors.js';
import { quoted } from '../domain/text.js';
import { decodeText } from './decode-text.js';

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;

/** A setting that names a file. */
export interface FileSetting {
  /** In full: `POSTRIDER_TLS_CERT_FILE`. */
  readonly name: string;
  readonly path: string;
}

/** Every certificate of a PEM text, in order. Throws if there is none, or one is damaged. */
export function certificatesIn(pem: string): [X509Certificate, ...X509Certificate[]] {
  const [first, ...rest] = (pem.match(CERTIFICATE) ?? []).map((block) => new X509Certificate(block));
  if (!first) throw new Error('it holds no "BEGIN CERTIFICATE" block');
  return [first, ...rest];
}

/** Throws unless the PEM text is the certificate's private key, with no passphrase. */
export function assertKeyOf(certificatePem: string, keyPem: string): void {
  if (keyPem.includes('ENCRYPTED')) throw new Error('the key has a passphrase');
  if (!keyPem.includes('PRIVATE KEY-----')) throw new Error('it holds no "BEGIN PRIVATE KEY" block');
  if (!certificatesIn(certificatePem)[0].checkPrivateKey(createPrivateKey(keyPem))) {
    throw new Error('the key does not belong to the certificate');
  }
}

function readChecked({ name, path }: FileSetting, wanted: string, check: (pem: string) => unknown): string {
  try {
    const pem = decodeText(readFileSync(path), 'it');
    check(pem);
    return pem;
  } catch (error) {
    throw new StartError(`${name} is ${quoted(path)}, which cannot be used: ${messageOf(error)}. Give ${wanted}.`);
  }
}

export function readAuthorities(file: FileSetting): string {
  return readChecked(file, 'a PEM file with the certificates to trust', certificatesIn);
}

export function readKeyPair(certificateFile: FileSetting, keyFile: FileSetting): { cert: string; key: string } {
  const cert = readChecked(certificateFile, 'a PEM file with a valid certificate, followed by its chain', (pem) => {
    const { validTo } = certificatesIn(pem)[0];
    if (Date.parse(validTo) < Date.now()) throw new Error(`it expired on ${validTo}`);
  });
  const wantedKey = "a PEM file with the certificate's private key, without a passphrase";
  return { cert, key: readChecked(keyFile, wantedKey, (pem) => assertKeyOf(cert, pem)) };
}
