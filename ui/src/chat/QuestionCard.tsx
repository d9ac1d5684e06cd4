import { ExternalLink, MessageCircleQuestion } from "lucide-react";
import { useState } from "react";
import { AskCard } from "@/components/AskCard";
import { Button } from "@/components/Button";
import { Fact, Facts } from "@/components/Facts";
import { Failure } from "@/components/Failure";
import { Form } from "@/components/Form";
import { call, type QuestionLink, type QuestionResponse, type ServiceQuestion } from "@/ipc";
import { revealInvisible } from "@/lib/text";
import { useAction } from "@/lib/useAction";
import { firstEntries, QuestionFields } from "@/schema-form/QuestionFields";

interface QuestionCardProps {
  question: ServiceQuestion;
  respond: (response: QuestionResponse) => Promise<unknown>;
}

/** A service's question in the middle of a call. The core checks what is entered. */
export function QuestionCard({ question: { service, message, fields, link }, respond }: QuestionCardProps) {
  const { run, reset, isPending, error } = useAction(respond);
  const [entries, setEntries] = useState(() => firstEntries(fields));
  const edit = (edited: typeof entries) => {
    setEntries(edited);
    reset();
  };
  const subtitle = link
    ? "It wants you to visit a page. Continue when you are done there."
    : "Your answer goes to this server. Never enter a password or key here.";
  return (
    <AskCard icon={MessageCircleQuestion} title={`${service} asks`} subtitle={subtitle}>
      <Form label="Answer" className="space-y-3.5" onSubmit={() => run({ action: "accept", content: entries })}>
        <blockquote dir="auto" className="border-l-2 border-edge pl-3 whitespace-pre-wrap wrap-anywhere">
          {revealInvisible(message)}
        </blockquote>
        {link && <Page link={link} />}
        {fields.length > 0 && <QuestionFields fields={fields} entries={entries} onChange={edit} />}
        <Failure error={error} />
        <div className="flex gap-2">
          <Button type="submit" variant={link ? "secondary" : "primary"} busy={isPending}>
            {link ? "Continue" : "Accept"}
          </Button>
          <Button disabled={isPending} onClick={() => run({ action: "decline" })}>
            Decline
          </Button>
          <Button variant="quiet" disabled={isPending} onClick={() => run({ action: "cancel" })}>
            Cancel
          </Button>
        </div>
      </Form>
    </AskCard>
  );
}

function Page({ link: { url, host } }: { link: QuestionLink }) {
  const opening = useAction(() => call("open_url", { url }));
  return (
    <>
      <Facts>
        <Fact name="Site">
          <strong className="font-semibold">{host}</strong>
        </Fact>
        <Fact name="Address">
          <code className="font-mono text-xs wrap-anywhere">{url}</code>
        </Fact>
      </Facts>
      <Button variant="primary" icon={ExternalLink} busy={opening.isPending} onClick={() => opening.run()}>
        Open in browser
      </Button>
      <Failure error={opening.error} />
    </>
  );
}
