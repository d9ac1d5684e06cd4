import type { ComponentProps } from "react";
import { TextField } from "./Field";

type SecretFieldProps = Omit<ComponentProps<typeof TextField>, "value" | "onChange"> & {
  name: string;
  unmasked?: boolean;
};

/** What is typed here lives only in the input, never in React state, until `takeSecret` hands it over. */
export function SecretField({ unmasked, ...field }: SecretFieldProps) {
  return <TextField type={unmasked ? "text" : "password"} {...field} />;
}

function inputNamed(form: HTMLFormElement, name: string) {
  const input = form.elements.namedItem(name);
  return input instanceof HTMLInputElement || input instanceof HTMLTextAreaElement ? input : undefined;
}

/** Leaves the field as it is, so that a mistake elsewhere in the form does not cost the user what they typed. */
export function readSecret(form: HTMLFormElement, name: string): string {
  return inputNamed(form, name)?.value ?? "";
}

/** Reads a field and empties it. */
export function takeSecret(form: HTMLFormElement, name: string): string {
  const secret = readSecret(form, name);
  const input = inputNamed(form, name);
  if (input) input.value = "";
  return secret;
}
