import { Button } from "@/components/Button";
import { Disclosure } from "@/components/Disclosure";
import { Notice } from "@/components/Notice";
import { Scrollable } from "@/components/Scrollable";
import { count } from "@/lib/text";
import { Origins } from "@/sign-in/Scopes";

export function Lines({ summary, lines }: { summary: string; lines: string[] }) {
  if (lines.length === 0) return null;
  return (
    <Disclosure summary={summary}>
      <Scrollable label={summary} className="max-h-48 rounded-lg bg-rail px-3 py-2">
        <p className="text-sm/6 whitespace-pre-line wrap-anywhere">{lines.join("\n")}</p>
      </Scrollable>
    </Disclosure>
  );
}

export function Warnings({ warnings }: { warnings: string[] }) {
  // A few are worth reading, such as one about the base URL. Hundreds are not.
  if (warnings.length > 0 && warnings.length <= 3) return <Notice tone="waiting">{warnings.join("\n")}</Notice>;
  return <Lines summary={`${count(warnings.length, "warning")} about the description`} lines={warnings} />;
}

export function OutsideRefs({ refs, onAllow }: { refs: string[]; onAllow: () => void }) {
  if (refs.length === 0) return null;
  const allow = (
    <Button small onClick={onAllow}>
      Read them
    </Button>
  );
  return (
    <Notice tone="waiting" action={allow}>
      The description refers to files outside its own folder or site, which were left unread:
      <Origins origins={refs} />
    </Notice>
  );
}
