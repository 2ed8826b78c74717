<worksheet xmlns="{x}"><sheetData><row r="1"><c r="A1" t="inlineStr"><is><t>[This sheet is lost.]</t></is></c></row></sheetData></worksheet>
