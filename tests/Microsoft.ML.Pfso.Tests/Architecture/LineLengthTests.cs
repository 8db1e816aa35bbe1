using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>A source line fits a review pane, unless it cannot be broken.</summary>
public partial class LineLengthTests
{
    private const int MostColumns = 120;

    [Fact]
    public void NoSourceLineIsTooLong()
    {
        var faults = new List<string>();
        foreach (var file in SourceFile.Under("src"))
        {
            var lines = file.Text.ReplaceLineEndings("\n").Split('\n');
            for (var i = 0; i < lines.Length; i++)
            {
                if (IsTooLong(lines[i]))
                {
                    faults.Add($"src/{file.RelativePath}:{i + 1}: {lines[i].Length} columns, over {MostColumns}.");
                }
            }
        }

        Faults.AssertNone(faults);
    }

    [Theory]
    [InlineData("var x = 1;", 120, false)]
    [InlineData("var x = 1;", 121, true)]
    [InlineData("// Two words", 121, true)]
    [InlineData("\"Two words\"", 121, true)]
    [InlineData("F(a,b)+G(c)", 121, true)]
    [InlineData("/// See <see cref=\"A\"/>", 121, true)]
    [InlineData("/// <inheritdoc cref=\"A(int, int)\" path=\"/param\"/>", 121, false)]
    [InlineData("// https://example.org/page", 121, false)]
    [InlineData("Some.Long.Name;", 121, false)]
    public void OnlyOneUnbreakableTokenMayPassTheLimit(string text, int columns, bool isTooLong) =>
        Assert.Equal(isTooLong, IsTooLong(text.PadLeft(columns)));

    private static bool IsTooLong(string line) => line.Length > MostColumns && !OneToken().IsMatch(line.Trim());

    [GeneratedRegex(
        """
        ^( ///?\s*\S+                           # a comment of one word, such as an address
         | ///\s*<\w+\ cref="[^"]*"[^<>]*/?>    # a lone cref
         | ("[^"\s]*"|[\w.]+)[,;)]*             # a name, or a string with no spaces
        )$
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex OneToken();
}
