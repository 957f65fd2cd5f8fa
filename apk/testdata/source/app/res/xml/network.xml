<config><domain secure="@bool/modern">example.com</domain></config>
