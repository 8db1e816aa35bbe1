namespace Microsoft.ML.Pfso.Tool.Tests;

public class TableRefusalTests
{
    [Theory]
    [InlineData("", "The file is empty")]
    [InlineData("x,sold\n", "fewer than two rows")]
    [InlineData("PK\u0003\u0004\u0014\0\u0006\0\b\0", "not a text file")]
    [InlineData("1:2:yes\n3:4:no\n", "No comma, semicolon, tab, pipe or space")]
    [InlineData("x;sold\n1.5;yes\n2,5;no\n3;no\n", "line 2.*decimal point.*line 3.*decimal comma")]
    [InlineData("x,member,sold\n5,1,yes\n6,0,no\n7,1,noo\n", "'member', 'sold'.*--label")]
    [InlineData("x,sold\n1,yes\n2,no\n3,maybe\n", @"has 3.*'maybe' \(line 4\)")]
    [InlineData("x,sold\n1,yes\n2,no\nabout 3,no\n", "Line 4: 'about 3'.*--text 1")]
    [InlineData("x,sold\n1,yes\n2,no\n1e40,no\n", "Line 4: '1e40'.*too large")]
    [InlineData("x,z,sold\n1,2,yes\n2,no\n3,4,no\n", "Line 3 has 2 cells where the table has 3")]
    [InlineData("label,note\n1,a\n0,b\n1,\"c\n0,d\n", "Line 4 opens a quote")]
    [InlineData("sold,member,x\n1,1,1\n0,0,2\n1,0,3\n0,1,4\n1,1,5\n0,0,6\n", @"'sold', 'member'\. Choose")]
    [InlineData("x;sold\n1.234;yes\n2.500;no\n3;no\n", @"'1\.234' \(line 2.*--decimal")]
    [InlineData("0,1,2\n5,6,1\n7,8,0\n9,3,0\n", "Line 1 could be.*--header")]
    [InlineData("member,x,sold\n1,5,yes\n0,6,no\n1,7,no\n", "'member', 'sold'.*--label")]
    [InlineData("x,z,sold\n1,2,yes\nsee below\n3,4,no\n5,6,no\n", "Line 3 has 1 cell")]
    public void TheMessageNamesTheCause(string text, string pattern) => Assert.Matches(pattern, Assert.Throws<BadTableException>(() => Tables.Read(text)).Message);
}
