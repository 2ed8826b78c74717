<workbook xmlns="{x}"><bookViews><workbookView/></bookViews><sheets/></workbook>
