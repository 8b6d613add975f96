import type { Session } from '../session.js';
import { note, print, printJson } from '../terminal/output.js';
import { moment } from '../terminal/words.js';

export interface LinkOptions {
  readonly expiresIn?: number;
  readonly readOnly?: boolean;
}

/** The link alone goes to standard output, so that a script can take it. */
export async function makeLink({ client, json }: Session, options: LinkOptions, code: string): Promise<void> {
  const { expiresIn: expiresInSeconds, readOnly } = options;
  const link = await client.customers.portalLink(code, { expiresInSeconds, readOnly });
  if (json) printJson(link);
  else print(link.url);
  note(`Whoever has this link can ${readOnly ? 'read' : 'act'} as ${code} until ${moment(link.expirationDate)}.`);
}

export async function revokeLinks({ client, json }: Session, code: string): Promise<void> {
  await client.customers.revokePortalLinks(code);
  if (json) printJson({ revokedLinksOf: code });
  else print(`Revoked the portal links of ${code}. Its API keys still work.`);
}
