using System.Text.RegularExpressions;

namespace Microsoft.ML.Pfso.Report;

internal static partial class Direction
{
    /// <summary>The last letter of a right-to-left word, where a comma, a quote or a bracket follows it.</summary>
    [GeneratedRegex(@"[\u0590-\u08FF\uFB1D-\uFDFF\uFE70-\uFEFC](?=(,|&#39;|\)| ×) )")]
    private static partial Regex EndOfName { get; }

    /// <summary>
    /// Ends a right-to-left name within a sentence. Without the mark, a browser would swap it with the number or the
    /// name that follows.
    /// </summary>
    public static string Contain(string encoded) => EndOfName.Replace(encoded, "$0&lrm;");
}
