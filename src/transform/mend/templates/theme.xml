<a:theme xmlns:a="{a}" name="Plain"><a:themeElements>
<a:clrScheme name="Plain">
<a:dk1><a:srgbClr val="000000"/></a:dk1>
<a:lt1><a:srgbClr val="FFFFFF"/></a:lt1>
<a:dk2><a:srgbClr val="404040"/></a:dk2>
<a:lt2><a:srgbClr val="E0E0E0"/></a:lt2>
<a:accent1><a:srgbClr val="3366AA"/></a:accent1>
<a:accent2><a:srgbClr val="CC6633"/></a:accent2>
<a:accent3><a:srgbClr val="669944"/></a:accent3>
<a:accent4><a:srgbClr val="775599"/></a:accent4>
<a:accent5><a:srgbClr val="3399AA"/></a:accent5>
<a:accent6><a:srgbClr val="CC9922"/></a:accent6>
<a:hlink><a:srgbClr val="0000EE"/></a:hlink>
<a:folHlink><a:srgbClr val="551A8B"/></a:folHlink>
</a:clrScheme>
<a:fontScheme name="Plain"><a:majorFont><a:latin typeface="Arial"/><a:ea typeface=""/><a:cs typeface=""/></a:majorFont><a:minorFont><a:latin typeface="Arial"/><a:ea typeface=""/><a:cs typeface=""/></a:minorFont></a:fontScheme>
<a:fmtScheme name="Plain">
<a:fillStyleLst><a:solidFill><a:schemeClr val="phClr"/></a:solidFill><a:solidFill><a:schemeClr val="phClr"/></a:solidFill><a:solidFill><a:schemeClr val="phClr"/></a:solidFill></a:fillStyleLst>
<a:lnStyleLst><a:ln><a:solidFill><a:schemeClr val="phClr"/></a:solidFill></a:ln><a:ln><a:solidFill><a:schemeClr val="phClr"/></a:solidFill></a:ln><a:ln><a:solidFill><a:schemeClr val="phClr"/></a:solidFill></a:ln></a:lnStyleLst>
<a:effectStyleLst><a:effectStyle><a:effectLst/></a:effectStyle><a:effectStyle><a:effectLst/></a:effectStyle><a:effectStyle><a:effectLst/></a:effectStyle></a:effectStyleLst>
<a:bgFillStyleLst><a:solidFill><a:schemeClr val="phClr"/></a:solidFill><a:solidFill><a:schemeClr val="phClr"/></a:solidFill><a:solidFill><a:schemeClr val="phClr"/></a:solidFill></a:bgFillStyleLst>
</a:fmtScheme>
</a:themeElements></a:theme>
