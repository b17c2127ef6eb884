Attribute VB_Name = "CcaRequests"
' Does what Python asks during the press of a button, alike on Windows and macOS.
' A request, and most answers, are records of fields in one text. See requests.py.
Option Explicit
Option Private Module

Private Const FAILURE_PREFIX As String = "#CCA-FAILED:"
Public Const CCA_ESCAPE_PRESSED As Long = 18

' An error goes back to Python as an answer. Left alone, it would end in VBA's debug box.
Public Function CcaServe(ByVal request As String, Optional values As Variant) As Variant
    If CcaCalledFromCell() Then Exit Function
    On Error GoTo failed
    CcaServe = Answer(Split(request, Chr$(30)), values)
    Exit Function
failed:
    If Err.Number = CCA_ESCAPE_PRESSED Then Err.Raise CCA_ESCAPE_PRESSED
    CcaServe = FAILURE_PREFIX & Err.Description
End Function

Private Function Answer(ByVal records As Variant, Optional values As Variant) As Variant
    Dim head As Variant
    head = CcaFields(records(0))
    Answer = ""
    Select Case head(0)
        Case "wait"
        Case "progress": Application.StatusBar = head(1)
        Case "tell": CcaTell head(1), head(2) = "1"
        Case "about": Answer = CcaAbout()
        Case "open": Answer = CcaOpenCopy(head(1))
        Case "close": CcaCloseCopy Workbooks(head(1))
        Case "report": CcaReport head(1), records
        Case "pause": CcaPause
        Case "resume": CcaResume
        Case "survey": Answer = CcaSurvey(Workbooks(head(1)))
        Case "selection": Answer = CcaSelection(Workbooks(head(1)))
        Case "pointers": Answer = CcaPointers(Workbooks(head(1)), records)
        Case "folder": Answer = CcaChooseFolder(head(1))
        Case "copy": Answer = CcaSaveCopy(Workbooks(head(1)), head(2))
        Case "adopt": CcaAdoptDrafts Workbooks(head(1)), records
        Case "keep": CcaKeepSheets
        Case "prepare": CcaPrepareSheets Workbooks(head(1)), head(2) = "1", Val(head(3)), records
        Case Else: Answer = AnswerOnSheet(Workbooks(head(1)).Worksheets(head(2)), head, records, values)
    End Select
End Function

Private Function AnswerOnSheet(ByVal sheet As Object, ByVal head As Variant, ByVal records As Variant, _
        Optional values As Variant) As Variant
    CcaQuietScreen
    AnswerOnSheet = ""
    Select Case head(0)
        Case "extent": AnswerOnSheet = CcaExtent(sheet)
        Case "has formulas": AnswerOnSheet = CcaRecord(Array(CcaFlag(CcaFormulaAreas(sheet).Count > 0)))
        Case "read": AnswerOnSheet = CcaValues(sheet.Range(head(3)))
        Case "misread": AnswerOnSheet = CcaMisread(sheet.Range(head(3)))
        Case "write": sheet.Range(head(3)).Value = values
        Case "formulas": CcaEnterFormulas sheet, records
        Case "calculate": sheet.UsedRange.Calculate
        Case "dress": AnswerOnSheet = CcaDress(sheet, records)
        Case "draw": AnswerOnSheet = CcaDrawCharts(sheet, records)
        Case "charts": AnswerOnSheet = CcaChartSizes(sheet)
        Case "show": sheet.Parent.Activate: sheet.Activate
        Case Else: Err.Raise 1000, Description:="The add-in is older than xl_cca. Run xl-cca install."
    End Select
End Function

Public Function CcaFields(ByVal record As String) As Variant
    CcaFields = Split(record, Chr$(31))
End Function

' Numbers must be whole or already text, since Join would write the local decimal mark.
Public Function CcaRecord(ByVal fields As Variant) As String
    CcaRecord = Join(fields, Chr$(31)) & Chr$(30)
End Function

Public Function CcaFlag(ByVal state As Boolean) As String
    If state Then CcaFlag = "1" Else CcaFlag = "0"
End Function

' A formula can name any procedure of an add-in, even one that is hidden from the user.
Public Function CcaCalledFromCell() As Boolean
    On Error Resume Next
    CcaCalledFromCell = TypeName(Application.Caller) = "Range"
End Function
