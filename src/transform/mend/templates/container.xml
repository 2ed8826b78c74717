<container version="1.0" xmlns="urn:oasis:names:tc:opendocument:xmlns:container">
<rootfiles><rootfile full-path="{0}" media-type="application/oebps-package+xml"/></rootfiles>
</container>
