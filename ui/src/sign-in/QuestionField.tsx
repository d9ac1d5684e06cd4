import { useId } from "react";
import { Checkbox } from "@/components/Choice";
import { Copyable } from "@/components/Copy";
import { SelectField, TextArea, TextField } from "@/components/Field";
import { FileField } from "@/components/FileField";
import { Scrollable } from "@/components/Scrollable";
import { SecretField } from "@/components/SecretField";
import type { ScopeInfo, SignInField } from "@/ipc";
import { describe } from "./describe";

interface QuestionFieldProps {
  field: SignInField;
  value: string;
  onChange: (value: string) => void;
}

export function QuestionField({ field: { name, label, hint, input, required }, value, onChange }: QuestionFieldProps) {
  const labelled = { label, hint, required };
  switch (input.type) {
    case "text":
      return <TextField {...labelled} {...{ value, onChange }} />;
    case "json":
      return <TextArea code {...labelled} {...{ value, onChange }} />;
    case "file":
      return <FileField {...labelled} {...{ value, onChange }} />;
    case "secret":
      return <SecretField {...labelled} name={name} unmasked={!input.masked} />;
    case "secretLines":
      return <TextArea code rows={2} {...labelled} name={name} />;
    case "toggle":
      return <Checkbox {...{ label, hint }} checked={value === "true"} onChange={(on) => onChange(on ? "true" : "")} />;
    case "choice":
      return <SelectField {...{ label, hint, value, onChange }} options={input.options} />;
    case "scopes":
      return <ScopeChoice {...{ label, hint, value, onChange }} scopes={input.options} />;
    case "copy":
      return (
        <div className="space-y-1">
          <p className="text-sm font-medium">{label}</p>
          <Copyable label={label} value={value} />
          <p className="text-xs text-muted wrap-anywhere">{hint}</p>
        </div>
      );
  }
}

type ScopeChoiceProps = Omit<QuestionFieldProps, "field"> & Pick<SignInField, "label" | "hint">;

function ScopeChoice({ label, hint, scopes, value, onChange }: ScopeChoiceProps & { scopes: ScopeInfo[] }) {
  const hintId = useId();
  const ticked = value.split(" ").filter(Boolean);
  const tick = (name: string, on: boolean) =>
    onChange((on ? [...ticked, name] : ticked.filter((other) => other !== name)).join(" "));
  return (
    <fieldset aria-describedby={hintId} className="min-w-0 space-y-1">
      <legend className="text-sm font-medium">{label}</legend>
      <Scrollable label="Scopes" className="max-h-44 space-y-1.5 rounded-lg border p-2.5">
        {scopes.map((scope) => (
          <Checkbox
            key={scope.name}
            label={describe(scope) || scope.name}
            hint={describe(scope) && scope.name}
            checked={ticked.includes(scope.name)}
            onChange={(on) => tick(scope.name, on)}
          />
        ))}
      </Scrollable>
      <p id={hintId} className="text-xs text-muted">
        {hint}
      </p>
    </fieldset>
  );
}
