import { Checkbox } from "@/components/Choice";
import { SelectField, TextField } from "@/components/Field";
import type { QuestionField } from "@/ipc";
import { revealInvisible } from "@/lib/text";

type Entered = string | string[];
/** What the user has typed or chosen, by the field's name. */
type Entries = Record<string, Entered>;

export function firstEntries(fields: QuestionField[]): Entries {
  const entry = ({ input, defaults }: QuestionField) => (input === "multiSelect" ? defaults : (defaults[0] ?? ""));
  return Object.fromEntries(fields.map((field) => [field.name, entry(field)]));
}

interface QuestionFieldsProps {
  fields: QuestionField[];
  entries: Entries;
  onChange: (entries: Entries) => void;
}

/** None is folded away, since the user must see every default that is sent. */
export function QuestionFields({ fields, entries, onChange }: QuestionFieldsProps) {
  return (
    <div className="grid grid-cols-2 gap-3">
      {fields.map((field) => (
        <Entry
          key={field.name}
          field={field}
          entered={entries[field.name] ?? ""}
          onChange={(entered) => onChange({ ...entries, [field.name]: entered })}
        />
      ))}
    </div>
  );
}

interface EntryProps {
  field: QuestionField;
  entered: Entered;
  onChange: (entered: Entered) => void;
}

function Entry({ field, entered, onChange }: EntryProps) {
  const label = revealInvisible(field.label);
  const hint = revealInvisible(field.hint);
  const note = field.required ? "required" : undefined;
  const choices = field.choices.map((choice) => [choice.value, revealInvisible(choice.label)] as const);
  if (typeof entered === "string") {
    const common = { label, hint, note, value: entered, onChange };
    if (field.input === "text") return <TextField {...common} />;
    return <SelectField {...common} options={[["", "Not set"], ...choices]} />;
  }
  return (
    <fieldset className="min-w-0 space-y-1">
      <legend className="text-sm font-medium wrap-anywhere">
        {label} {note && <span className="ml-1 text-xs font-normal text-faint">{note}</span>}
      </legend>
      {choices.map(([value, text]) => (
        <Checkbox
          key={value}
          label={text}
          checked={entered.includes(value)}
          onChange={(checked) => onChange(checked ? [...entered, value] : entered.filter((each) => each !== value))}
        />
      ))}
      {hint && <p className="text-xs text-muted wrap-anywhere">{hint}</p>}
    </fieldset>
  );
}
