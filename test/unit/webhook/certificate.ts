import { generateKeyPairSync, sign, X509Certificate } from 'node:crypto';

/** One DER value: its tag, its length and its parts. */
function der(tag, ...parts) {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const size = content.length;
  const long = size < 256 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return Buffer.concat([Buffer.from([tag, ...(size < 128 ? [size] : long)]), content]);
}

const sequence = (...parts) => der(0x30, ...parts);
const objectId = (hex) => der(0x06, Buffer.from(hex, 'hex'));
const ECDSA_WITH_SHA256 = sequence(objectId('2a8648ce3d040302'));
const COMMON_NAME = objectId('550403');

/**
 * A self-signed certificate (RFC 5280, version 1) and its key. Node cannot issue one, and this spares the tests both
 * the openssl command and a private key in the repository.
 */
export function selfSigned(host, lastYear = 2999) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const name = sequence(der(0x31, sequence(COMMON_NAME, der(0x0c, host))));
  const validity = sequence(der(0x17, '000101000000Z'), der(0x18, `${lastYear}1231000000Z`));
  const subjectKey = publicKey.export({ type: 'spki', format: 'der' });
  const signed = sequence(der(0x02, [1]), ECDSA_WITH_SHA256, name, validity, name, subjectKey);
  const certificate = sequence(signed, ECDSA_WITH_SHA256, der(0x03, [0], sign('sha256', signed, privateKey)));
  return {
    cert: new X509Certificate(certificate).toString(),
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
  };
}
