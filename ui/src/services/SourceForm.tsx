import { FolderOpen } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useRef } from "react";
import { Button } from "@/components/Button";
import { TextArea } from "@/components/Field";
import { Form } from "@/components/Form";
import { toastError } from "@/components/Toasts";
import { useConfirmingEnter } from "@/composer/useConfirmingEnter";
import { pickFiles } from "@/ipc";
import { useDrop } from "@/lib/useDrop";

interface SourceFormProps {
  hint: string;
  /** What the box starts with. */
  initial?: string;
  onSubmit: (text: string) => void;
  /** Further fields. */
  fields?: ReactNode;
  /** The buttons, among them the one that submits. */
  children: ReactNode;
}

/** The one box. Its text may hold secrets, so it stays out of React's state. The core works out what it is. */
export function SourceForm({ hint, initial, onSubmit, fields, children }: SourceFormProps) {
  const box = useRef<HTMLTextAreaElement>(null);
  const takeFirst = ([path]: string[]) => {
    if (!path || !box.current) return;
    box.current.value = path;
    box.current.focus();
  };
  useDrop(takeFirst);
  return (
    <Form label="Source" onSubmit={() => onSubmit(box.current?.value ?? "")}>
      <div {...useConfirmingEnter()}>
        <TextArea
          ref={box}
          code
          required
          autoFocus
          label="Address, file or text"
          placeholder="Paste an address such as localhost:8000/docs, or drop a file"
          hint={hint}
          defaultValue={initial}
          onKeyDown={submitOnEnter}
        />
      </div>
      {fields}
      <div className="flex flex-wrap items-center gap-2">
        {children}
        <Button icon={FolderOpen} onClick={() => pickFiles(false).then(takeFirst, toastError)}>
          Choose file
        </Button>
      </div>
    </Form>
  );
}

function submitOnEnter(event: KeyboardEvent<HTMLTextAreaElement>) {
  if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing) return;
  event.preventDefault();
  event.currentTarget.form?.requestSubmit();
}
