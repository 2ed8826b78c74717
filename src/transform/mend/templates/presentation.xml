<p:presentation xmlns:p="{p}"><p:sldMasterIdLst/><p:sldIdLst/><p:sldSz cx="12192000" cy="6858000"/><p:notesSz cx="6858000" cy="9144000"/></p:presentation>
