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

export const RIGHT_LABELS = { role: 'Role', codes: 'Codes' };

export const valuesOfRight = ({ role, codes }: ShownRight) => ({ role, codes: codes?.join(', ') ?? '' });
type RightValues = ReturnType<typeof valuesOfRight>;

export function rightOf({ role, codes: text }: RightValues): ShownRight {
  const codes = text.split(/[\s,]+/).filter(Boolean);
  return ROLES[role].narrowedTo && codes.length > 0 ? { role, codes } : { role };
}

export function RightFields({
  values,
  onChange,
}: {
  values: RightValues;
  onChange: (changes: Partial<RightValues>) => void;
}) {
  const { hint, narrowedTo } = ROLES[values.role];
  return (
    <>
      <ChoiceField
        name="role"
        label={RIGHT_LABELS.role}
        hint={hint}
        choices={CHOICES}
        value={values.role}
        onChange={(role) => onChange({ role: role as AccessRole })}
      />
      {narrowedTo && (
        <TextField
          name="codes"
          label={RIGHT_LABELS.codes}
          hint={`The ${narrowedTo} that it is for, with commas between. Empty: all.`}
          value={values.codes}
          onChange={(codes) => onChange({ codes })}
        />
      )}
    </>
  );
}
