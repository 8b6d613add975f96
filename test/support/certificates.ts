import 'reflect-metadata';
import { KeyObject } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as x509 from '@peculiar/x509';
import { afterAll } from 'vitest';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const DAY = 86_400_000;

/** A certificate authority that lives as long as the test file. Call it at the top of the file. */
export async function newAuthority(name = 'Test authority') {
  const folder = mkdtempSync(join(tmpdir(), 'postrider-certificates-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const newKeys = () => crypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  function saved(text) {
    const file = join(folder, `${crypto.randomUUID()}.pem`);
    writeFileSync(file, text);
    return file;
  }

  const keys = await newKeys();
  const notBefore = new Date(Date.now() - 3 * DAY);
  const root = await x509.X509CertificateGenerator.createSelfSigned({
    ...{ name: [{ CN: [name] }], keys, signingAlgorithm: ALGORITHM, notBefore },
    extensions: [new x509.BasicConstraintsExtension(true, undefined, true)],
  });
  const ca = `${root.toString('pem')}\n`;

  /** For a server at `hosts`, or for a client. `days` below 0 gives one that has expired. */
  async function issue(commonName, { hosts = ['localhost', '127.0.0.1'], days = 1 } = {}) {
    const own = await newKeys();
    const certificate = await x509.X509CertificateGenerator.create({
      subject: [{ CN: [commonName] }],
      issuer: root.subjectName,
      ...{ publicKey: own.publicKey, signingKey: keys.privateKey, signingAlgorithm: ALGORITHM, notBefore },
      notAfter: new Date(Date.now() + days * DAY),
      extensions: [
        new x509.SubjectAlternativeNameExtension(hosts.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value }))),
      ],
    });
    const cert = `${certificate.toString('pem')}\n`;
    const key = KeyObject.from(own.privateKey).export({ type: 'pkcs8', format: 'pem' });
    return { cert, key, certFile: saved(cert), keyFile: saved(key) };
  }

  return { ca, caFile: saved(ca), issue };
}
