import { useId, useState } from 'react';
import { type EntryFilter, type KindKey, useEntryPage } from '../api/queries.js';
import { type Control, Field, Options } from '../parts/field.js';
import { changeFilters, useFilters } from '../shell/location.js';

/** Nobody finds a code in a longer list, so beyond this the code is typed, with suggestions. */
const MOST_LISTED = 100;
const MOST_SUGGESTED = 20;

interface Props {
  readonly kind: KindKey;
  /** Narrows the entries that it offers. */
  readonly among?: EntryFilter;
  readonly control: Partial<Control> & {
    readonly disabled?: boolean;
    readonly 'aria-label'?: string;
  };
  readonly value: string;
  /** What it shows while no code is chosen. */
  readonly none: string;
  readonly onChange: (code: string) => void;
}

/** A typed code applies on Enter or on leaving the field, and a suggestion as soon as it is chosen. */
function CodeInput({ kind, among, control, value, none, onChange }: Props) {
  const listId = useId();
  const [draft, setDraft] = useState<string>();
  const suggested =
    useEntryPage(kind, { ...among, search: (draft ?? value).trim(), limit: MOST_SUGGESTED }).data?.items ?? [];

  function apply(code = draft): void {
    if (code !== undefined && code.trim() !== value) onChange(code.trim());
    setDraft(undefined);
  }

  return (
    <>
      <input
        {...control}
        list={listId}
        placeholder={none}
        autoComplete="off"
        spellCheck={false}
        value={draft ?? value}
        onChange={({ target, nativeEvent }) => {
          const isTyped = nativeEvent instanceof InputEvent && nativeEvent.inputType !== 'insertReplacementText';
          if (isTyped) setDraft(target.value);
          else apply(target.value);
        }}
        onKeyDown={({ key }) => key === 'Enter' && apply()}
        onBlur={() => apply()}
      />
      <datalist id={listId}>
        {suggested.map(({ code, name }) => (
          <option key={code} value={code} label={name === code ? undefined : name} />
        ))}
      </datalist>
    </>
  );
}

/** Chooses one entry of the catalog, without loading them all. */
export function CodePicker(props: Props) {
  const { kind, among, control, value, none, onChange } = props;
  const first = useEntryPage(kind, { ...among, limit: MOST_LISTED }).data;
  if (first?.nextCursor) return <CodeInput {...props} />;
  return (
    <select {...control} value={value} onChange={({ target }) => onChange(target.value)}>
      <Options choices={first?.items.map(({ code }) => code) ?? []} value={value} none={none} />
    </select>
  );
}

export function useCodeInUrl(name: string): Pick<Props, 'value' | 'onChange'> {
  return { value: useFilters()[name] ?? '', onChange: (code) => changeFilters({ [name]: code }) };
}

export function CodeFilter({ kind, name, label }: { kind: KindKey; name: string; label: string }) {
  const code = useCodeInUrl(name);
  return <Field label={label}>{(control) => <CodePicker kind={kind} control={control} none="Any" {...code} />}</Field>;
}

/** For the bar above a list of publications or subscriptions. */
export function EventTypeFilter() {
  const control = { 'aria-label': 'Filter by event type' };
  return <CodePicker kind="eventTypes" control={control} none="Any event type" {...useCodeInUrl('eventTypeCode')} />;
}
