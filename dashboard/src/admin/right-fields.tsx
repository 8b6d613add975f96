import { useState } from 'react';
import { ACCESS_ROLES, type AccessRole } from '../../../src/domain/access.js';
import { ChoiceField, TextField } from '../parts/field.js';
import { Lines } from '../parts/table.js';
import { capitalized } from '../text/wording.js';

// What keys and grants share: a role, which some codes may narrow.

interface ShownRight {
  readonly role: AccessRole;
  readonly codes?: readonly string[] | null;
}

const ROLES: Record<AccessRole, { readonly hint: string; readonly narrowedTo?: string }> = {
  admin: { hint: 'Does everything, and gives others access.' },
  viewer: { hint: 'Reads the catalog and the log, with payloads. Changes nothing.' },
  publisher: { hint: 'Publishes, and reads nothing.', narrowedTo: 'publications' },
  consumer: { hint: 'Pulls events, and reads nothing else.', narrowedTo: 'pull subscriptions' },
};
const CHOICES = Object.fromEntries(ACCESS_ROLES.map((role) => [role, capitalized(role)]));

export function roleCell({ role, codes }: ShownRight) {
  return <Lines detail={codes && `Only ${codes.join(', ')}`}>{capitalized(role)}</Lines>;
}

/** The controls, and the right that they describe. */
export function useRightFields(initial: ShownRight) {
  const [role, setRole] = useState(initial.role);
  const [text, setText] = useState(initial.codes?.join(', ') ?? '');
  const { hint, narrowedTo } = ROLES[role];
  const codes = text.split(/[\s,]+/).filter(Boolean);
  const fields = (
    <>
      <ChoiceField
        label="Role"
        hint={hint}
        choices={CHOICES}
        value={role}
        onChange={(next) => setRole(next as AccessRole)}
      />
      {narrowedTo && (
        <TextField
          label="Codes"
          hint={`The ${narrowedTo} that it is for, with commas between. Empty: all.`}
          value={text}
          onChange={setText}
        />
      )}
    </>
  );
  return { fields, right: { role, codes: narrowedTo && codes.length > 0 ? codes : undefined } };
}
